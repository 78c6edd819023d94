"""Joins LocalStack to functions that run on MiniStack. Its own pollers feed them, set up as the template says."""

import json
import logging
import os
import threading
import time

from localstack.aws.connect import connect_to
from localstack.services.cloudformation.resource_provider import ResourceProviderExecutor
from localstack.services.lambda_.event_source_mapping import esm_worker_factory
from localstack.services.lambda_.event_source_mapping.pollers.poller import EmptyPollResultsException
from localstack.services.lambda_.resource_providers import aws_lambda_function
from localstack.services.lambda_.resource_providers.aws_lambda_eventsourcemapping import (
    LambdaEventSourceMappingProvider as MappingProvider,
)

LAMBDA_DEFAULTS = {"MaximumBatchingWindowInSeconds": 0, "MaximumRetryAttempts": -1, "MaximumRecordAgeInSeconds": -1}
PAUSE_SECONDS = 0.3
zip_inline_code = aws_lambda_function._get_lambda_code_param


def install():
    load_provider, create_mapping = ResourceProviderExecutor.try_load_resource_provider, MappingProvider.create

    def without_alarms(resource_type):
        return None if resource_type.startswith("AWS::CloudWatch::") else load_provider(resource_type)

    def create_and_poll(self, request):
        created = create_mapping(self, request)
        if created.resource_model.get("Enabled", True):
            threading.Thread(target=poll, args=[created.resource_model], daemon=True).start()
        return created

    ResourceProviderExecutor.try_load_resource_provider = staticmethod(without_alarms)
    MappingProvider.create = create_and_poll
    aws_lambda_function._get_lambda_code_param = zip_of
    # The worker around a poller keeps its state in LocalStack's Lambda service, which is not running.
    esm_worker_factory.EsmWorker = lambda _config, poller, **_: poller


def zip_of(function, _include_arch=False):
    """MiniStack cannot read LocalStack's buckets."""
    code = function["Code"]
    if "ZipFile" in code:
        return zip_inline_code(function)
    return {"ZipFile": connect_to().s3.get_object(Bucket=code["S3Bucket"], Key=code["S3Key"])["Body"].read()}


def poller_for(mapping):
    arn = connect_to().lambda_.get_function_configuration(FunctionName=mapping["FunctionName"])["FunctionArn"]
    config = {**LAMBDA_DEFAULTS, **mapping, "UUID": mapping["Id"], "FunctionArn": arn}
    poller = esm_worker_factory.EsmWorkerFactory(config, None, True).get_esm_worker()
    sender = poller.processor.sender
    send = sender.send_events

    def send_and_note(records):
        failures = []
        try:
            return send(records)
        except Exception as error:
            failures = getattr(error, "partial_failure_payload", {}).get("batchItemFailures")
            raise
        finally:
            invocation = {"name": mapping["FunctionName"], "records": records, "failures": failures}
            with open(os.environ["INVOCATIONS_FILE"], "a", encoding="utf-8") as file:
                file.write(json.dumps(invocation, default=str) + "\n")

    sender.send_events = send_and_note
    return poller


def poll(mapping):
    poller = poller_for(mapping)
    while True:
        try:
            poller.poll_events()
        except EmptyPollResultsException:
            pass
        except Exception:
            left = connect_to().lambda_.list_event_source_mappings(EventSourceArn=poller.source_arn)
            if not left["EventSourceMappings"]:
                return
            logging.exception("Polling %s failed", poller.source_arn)
        time.sleep(PAUSE_SECONDS)
