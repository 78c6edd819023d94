const TIMEOUT_MS = 5_000;

/** Whether an AWS emulator answers at the endpoint. MiniStack and LocalStack share this route. */
export async function isHealthy(endpoint: string): Promise<boolean> {
  try {
    const signal = AbortSignal.timeout(TIMEOUT_MS);
    const response = await fetch(`${endpoint}/_localstack/health`, { signal, redirect: 'error' });
    return 'services' in ((await response.json()) as object);
  } catch {
    return false;
  }
}
