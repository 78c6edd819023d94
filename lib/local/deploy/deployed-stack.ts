import {
  CloudFormationClient,
  DescribeStacksCommand,
  paginateListStackResources,
} from '@aws-sdk/client-cloudformation';
import { holdsManifest } from '../../runtime/manifest-output.ts';

export interface StackResource {
  /** Such as `AWS::SNS::Topic`. */
  readonly type: string;
  readonly logicalId: string;
  readonly physicalId: string;
}

export interface DeployedStack {
  readonly stackName: string;
  readonly outputs: Readonly<Record<string, string>>;
  /** The outputs in which the package's constructs describe themselves. */
  readonly manifestKeys: readonly string[];
  readonly resources: readonly StackResource[];
}

/** The stack, and then those nested in it. */
export async function describeWithNested(StackName: string): Promise<DeployedStack[]> {
  const client = new CloudFormationClient({});
  const resources: StackResource[] = [];
  for await (const { StackResourceSummaries = [] } of paginateListStackResources({ client }, { StackName })) {
    for (const { ResourceType = '', LogicalResourceId = '', PhysicalResourceId = '' } of StackResourceSummaries) {
      resources.push({ type: ResourceType, logicalId: LogicalResourceId, physicalId: PhysicalResourceId });
    }
  }
  const [described] = (await client.send(new DescribeStacksCommand({ StackName }))).Stacks ?? [];
  const outputs = described?.Outputs ?? [];
  const stack = {
    stackName: described?.StackName ?? StackName,
    outputs: Object.fromEntries(outputs.map(({ OutputKey, OutputValue = '' }) => [OutputKey, OutputValue])),
    manifestKeys: outputs.filter(holdsManifest).map(({ OutputKey = '' }) => OutputKey),
    resources,
  };
  const nested = ofType(stack, 'AWS::CloudFormation::Stack').map(({ physicalId }) => describeWithNested(physicalId));
  return [stack, ...(await Promise.all(nested)).flat()];
}

export function ofType({ resources }: DeployedStack, type: string): StackResource[] {
  return resources.filter((resource) => resource.type === type);
}
