export interface StackResource {
  /** Such as `AWS::SNS::Topic`. */
  readonly type: string;
  readonly logicalId: string;
  readonly physicalId: string;
}

export interface DeployedStack {
  readonly stackName: string;
  readonly outputs: Readonly<Record<string, string>>;
  readonly resources: readonly StackResource[];
}
