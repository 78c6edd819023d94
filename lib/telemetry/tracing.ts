import {
  type Attributes,
  type Context,
  context,
  propagation,
  ROOT_CONTEXT,
  type Span,
  SpanKind,
  SpanStatusCode,
  trace,
} from '@opentelemetry/api';
import type { CloudEvent, TraceCarrier } from '../events/cloud-event.ts';
import { kindOf } from '../events/errors.ts';

export const INSTRUMENTATION_NAME = 'dynamodb-outbox';

const TRACEPARENT = /^[0-9a-f]{2}-(?!0{32})[0-9a-f]{32}-(?!0{16})[0-9a-f]{16}-[0-9a-f]{2}$/;
/** W3C's limits. Headers come from outside, and must not be able to make an event unpublishable. */
const MAX_LENGTH = { tracestate: 512, baggage: 8192 };

/** Keeps what is well formed. A trace is no reason to refuse a request, so the rest is dropped. */
function sanitize(source: Partial<Record<keyof TraceCarrier, unknown>>): TraceCarrier {
  const field = (name: keyof typeof MAX_LENGTH): TraceCarrier => {
    const value = source[name];
    return typeof value === 'string' && value.length <= MAX_LENGTH[name] && /^[ -~]+$/.test(value)
      ? { [name]: value }
      : {};
  };
  const { traceparent } = source;
  const traced = typeof traceparent === 'string' && TRACEPARENT.test(traceparent);
  return { ...(traced && { traceparent, ...field('tracestate') }), ...field('baggage') };
}

export function traceInHeaders(headers: unknown): TraceCarrier {
  const entries = typeof headers === 'object' ? Object.entries(headers ?? {}) : [];
  return sanitize(Object.fromEntries(entries.map(([name, value]) => [name.toLowerCase(), value])));
}

/** The active trace and baggage. With no SDK registered there is none, and the fallback passes through. */
export function currentTrace(fallback: TraceCarrier = {}): TraceCarrier {
  const carrier: Record<string, string> = {};
  propagation.inject(context.active(), carrier);
  const current = sanitize(carrier);
  return sanitize({ ...(current.traceparent ? current : fallback), baggage: current.baggage ?? fallback.baggage });
}

function eventAttributes({ id, source, type }: CloudEvent): Attributes {
  return { 'cloudevents.event_id': id, 'cloudevents.event_source': source, 'cloudevents.event_type': type };
}

/** An event continues its own trace, never that of the batch around it. The invocation is linked. */
function startEventSpan(name: string, kind: SpanKind, event: CloudEvent): { span: Span; parent: Context } {
  const parent = propagation.extract(ROOT_CONTEXT, event);
  const invocation = trace.getActiveSpan()?.spanContext();
  const span = trace
    .getTracer(INSTRUMENTATION_NAME)
    .startSpan(name, { kind, links: invocation && [{ context: invocation }] }, parent);
  if (span.isRecording()) span.setAttributes(eventAttributes(event));
  return { span, parent };
}

/** Returns the function that ends the span. */
export function startSendSpan(event: CloudEvent, destination: string): (accepted: boolean) => void {
  const { span } = startEventSpan('outbox send', SpanKind.PRODUCER, event);
  return (accepted) => {
    span.setAttribute('messaging.destination.name', destination);
    if (!accepted) span.setStatus({ code: SpanStatusCode.ERROR });
    span.end();
  };
}

export function inConsumerSpan<T>(event: CloudEvent, subscription: string, work: () => Promise<T>): Promise<T> {
  const { span, parent } = startEventSpan('outbox process', SpanKind.CONSUMER, event);
  span.setAttribute('messaging.destination.subscription.name', subscription);
  return runIn(span, parent, work);
}

/** A request's headers are the parent only where nothing has opened a span for the request already. */
export function inCommitSpan<T>(headers: TraceCarrier, work: (current: TraceCarrier) => Promise<T>): Promise<T> {
  const parent = trace.getActiveSpan() ? context.active() : propagation.extract(context.active(), headers);
  const span = trace.getTracer(INSTRUMENTATION_NAME).startSpan('outbox commit', { kind: SpanKind.PRODUCER }, parent);
  return runIn(span, parent, () => work(currentTrace(headers)));
}

async function runIn<T>(span: Span, parent: Context, work: () => Promise<T>): Promise<T> {
  try {
    return await context.with(trace.setSpan(parent, span), work);
  } catch (error) {
    // The message stays out: it may quote event data.
    span.setStatus({ code: SpanStatusCode.ERROR }).setAttribute('error.type', kindOf(error));
    throw error;
  } finally {
    span.end();
  }
}
