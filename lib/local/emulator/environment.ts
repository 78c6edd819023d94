import { devNull } from 'node:os';

export const REGION = 'us-east-1';

/** An account and a region that the emulator plays. */
export interface Account {
  readonly account: string;
  readonly region: string;
}

/** Both emulators give this account to any key but one of 12 digits, which they take as the account's number. */
export const DEFAULT_ACCOUNT: Account = { account: '000000000000', region: REGION };

/** Keeps the SDKs and the CDK from finding credentials, from calling home, and from giving notices. */
export const NO_ACCOUNT = {
  AWS_CONFIG_FILE: devNull,
  AWS_SHARED_CREDENTIALS_FILE: devNull,
  AWS_EC2_METADATA_DISABLED: 'true',
  AWS_SDK_JS_NODE_VERSION_SUPPORT_WARNING_DISABLED: 'true',
  CDK_DISABLE_CLI_TELEMETRY: 'true',
  CDK_DISABLE_VERSION_CHECK: 'true',
  CDK_NOTICES: 'false',
};

/** Everything that points the SDKs, the AWS CLI and the CDK at an emulator and keeps them from anything else. */
export function awsSettings(endpoint: string, { account, region }: Account = DEFAULT_ACCOUNT): Record<string, string> {
  return {
    AWS_ENDPOINT_URL: endpoint,
    AWS_ENDPOINT_URL_S3: endpoint,
    AWS_ACCESS_KEY_ID: account === DEFAULT_ACCOUNT.account ? 'test' : account,
    AWS_SECRET_ACCESS_KEY: 'test',
    AWS_REGION: region,
    AWS_DEFAULT_REGION: region,
    ...NO_ACCOUNT,
  };
}

/** Settings of the user's that could lead a local run to a real account, another host or another stack. */
export function isOutsideSetting(name: string): boolean {
  return /^(AWS|AMAZON|CDK|OTEL|OUTBOX|POWERTOOLS)_/.test(name);
}

/** Makes this process, and all that it starts from now on, talk to the emulator alone. */
export function sealEnvironment(endpoint: string, env: NodeJS.ProcessEnv = process.env): void {
  for (const name of Object.keys(env).filter(isOutsideSetting)) delete env[name];
  // The proxy itself stays, because npm and pip may need it.
  const direct = [env.no_proxy ?? env.NO_PROXY, new URL(endpoint).hostname].filter(Boolean).join(',');
  Object.assign(env, awsSettings(endpoint), { NO_PROXY: direct, no_proxy: direct });
}
