import { CloudFormationClient, GetTemplateCommand } from '@aws-sdk/client-cloudformation';
import { CloudWatchLogsClient, FilterLogEventsCommand } from '@aws-sdk/client-cloudwatch-logs';
import {
  DeleteFunctionCommand,
  GetFunctionConfigurationCommand,
  InvokeCommand,
  LambdaClient,
  UpdateFunctionConfigurationCommand,
} from '@aws-sdk/client-lambda';
import { readableTemplate, withoutHash } from '../readable-template.ts';
import { startRecorder } from './recorder.ts';
import { nameOf } from './requests.ts';

const lambda = new LambdaClient({});

/** Gives each function of a deployed stack a recorder of its own. Resources go by their logical ids, without the hash. */
export async function watchStack({ stackName, resources }) {
  const { TemplateBody } = await new CloudFormationClient({}).send(new GetTemplateCommand({ StackName: stackName }));
  const template = readableTemplate(JSON.parse(TemplateBody));
  const physical = Object.fromEntries(
    resources.map(({ logicalId, physicalId }) => [withoutHash(logicalId), physicalId]),
  );
  const functions = Object.keys(physical).filter((id) => template.resources[id].Type === 'AWS::Lambda::Function');

  const recorders = {};
  for (const id of functions) {
    recorders[id] = await startRecorder();
    const FunctionName = physical[id];
    const { Environment } = await lambda.send(new GetFunctionConfigurationCommand({ FunctionName }));
    const Variables = { ...Environment?.Variables, ...recorders[id].variables };
    await lambda.send(new UpdateFunctionConfigurationCommand({ FunctionName, Environment: { Variables } }));
  }

  /** Puts each resource's deployed name in the place of its reference. */
  const named = (value) =>
    JSON.parse(
      JSON.stringify(value)
        .replaceAll('<AWS::StackId>', stackName)
        .replace(
          /<(\w+)(?:\.(\w+))?>/g,
          (_, id, attribute) => nameOf(physical[id]) + (attribute === 'StreamArn' ? '/stream' : ''),
        ),
    );

  return {
    template,
    physical,
    functions,
    recorders,
    named,
    statements: (id) => named(template.statements(id)),

    async invoke(id, event = {}) {
      const { Payload, FunctionError } = await lambda.send(
        new InvokeCommand({ FunctionName: physical[id], Payload: JSON.stringify(event) }),
      );
      if (FunctionError) throw new Error(`${id} failed: ${Payload.transformToString()}`);
      return JSON.parse(Payload.transformToString() || 'null');
    },

    /** The function's log lines that are JSON. */
    async logs(id) {
      const group = template.props(id).LoggingConfig?.LogGroup;
      const logGroupName = group ? physical[group.slice(1, -1)] : `/aws/lambda/${physical[id]}`;
      const { events = [] } = await new CloudWatchLogsClient({}).send(new FilterLogEventsCommand({ logGroupName }));
      const lines = events.flatMap(({ message }) => message.split('\n'));
      return lines.filter((line) => /^\{.*\}$/.test(line)).map((line) => JSON.parse(line));
    },

    /** Its schedules would otherwise keep calling recorders that are gone. */
    async close() {
      for (const id of functions) await lambda.send(new DeleteFunctionCommand({ FunctionName: physical[id] }));
      for (const recorder of Object.values(recorders)) recorder.close();
    },
  };
}
