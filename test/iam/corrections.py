"""Runs MiniStack with the questions that it puts to IAM corrected, and notes each distinct answer in $VERDICTS_FILE.

MiniStack's own code still judges every policy. Only the action, the resource and the keys of a request are changed,
to those of AWS's Service Authorization Reference.
"""

import contextvars
import importlib.metadata
import inspect
import json
import os
import re
import runpy
import sys

from ministack import app
from ministack.core import iam_actions, iam_evaluator
from ministack.services import cloudformation, dynamodb, dynamodb_streams, sqs

WRITTEN_FOR = "1.5.33"
request = contextvars.ContextVar("request", default=({}, "", ""))
noted = set()


def misfit(what):
    sys.exit(f"{what}. Check each correction in {__file__} against this MiniStack, and then set WRITTEN_FOR.")


def corrects(module, name, parameters):
    """Replaces a function with one that is given the original first."""
    original = getattr(module, name, None)
    if not original or " ".join(inspect.signature(original).parameters) != parameters:
        misfit(f"{module.__name__} has no function {name}({parameters})")
    return lambda corrected: setattr(module, name, lambda *args, **named: corrected(original, *args, **named))


if (installed := importlib.metadata.version("ministack")) != WRITTEN_FOR:
    misfit(f"MiniStack is {installed}, not {WRITTEN_FOR}")


@corrects(app, "pin_request_origin", "source_ip secure_transport")
def count_loopback_as_tls(pin, source_ip, _secure_transport):
    """The construct's resource policies deny plain HTTP, which AWS's own endpoints are never called by."""
    pin(source_ip, True)


@corrects(iam_actions, "extract_resource_arn", "service method path headers body query_params region account_id")
def remember_request(extract, service, method, path, headers, body, query, region, account):
    request.set((json.loads(body) if "x-amz-target" in headers else query, region, account))
    return extract(service, method, path, headers, body, query, region, account)


@corrects(iam_evaluator, "enforce", "access_key_id iam_action service region resource_arn service_context")
def ask_as_aws_does(enforce, key, iam_action, service, region, resource_arn="*", service_context=None):
    if iam_evaluator.is_root_access_key(key):
        return enforce(key, iam_action, service, region, resource_arn, service_context)
    role = (iam_evaluator.caller_arn().split("/") + [key])[1]
    for action, resource, leading_keys in questions(iam_action, resource_arn):
        context = {**(service_context or {}), "dynamodb:LeadingKeys": leading_keys or None}
        denial = enforce(key, action, service, region, resource, context)
        note(not denial, role, action, resource, leading_keys if denial else [])
        if denial:
            return denial
    return None


@corrects(sqs, "queue_policy_allows", "queue_arn service source_arn source_account")
def note_deliveries(allows, queue_arn, service, *source):
    allowed = allows(queue_arn, service, *source)
    note(allowed, service, "sqs:SendMessage", queue_arn, [])
    return allowed


def questions(action, resource):
    """The (action, resource, partition keys) that AWS checks, where MiniStack would check this action and resource."""
    body, region, account = request.get()
    service, name = action.split(":")
    arn = f"arn:aws:{service}:{region}:{account}:"
    if name == "GetSubscriptionAttributes":
        # The reference gives it no resource type, but AWS's own denials name the topic.
        resource = body["SubscriptionArn"][0].rpartition(":")[0]
    elif service in ("sns", "sqs"):
        action = action.removesuffix("Batch")
    elif name == "BatchExecuteStatement":
        return [partiql_update(arn, statement) for statement in body["Statements"]]
    elif name in ("DescribeStream", "GetShardIterator"):
        resource = body["StreamArn"]
    elif name == "GetRecords":
        resource = dynamodb_streams._decode_iterator(body["ShardIterator"])["arn"]
    elif name == "DescribeEventBus":
        resource = f"{arn}event-bus/{last_part(body.get('Name', 'default'))}"
    elif name in ("DescribeRule", "ListTargetsByRule"):
        bus = last_part(body.get("EventBusName", "default"))
        resource = f"{arn}rule/{'' if bus == 'default' else bus + '/'}{body.get('Name') or body['Rule']}"
    elif name == "ListRules":
        resource = "*"
    elif name == "DescribeStacks" and resource.endswith("/*"):
        resource = cloudformation._stacks.get(resource.split("/")[1], {}).get("StackId", resource)
    elif service == "dynamodb" and "/index/" not in resource:
        return [(action, resource, partition_keys(last_part(resource), body))]
    return [(action, resource, [])]


def partition_keys(table, body):
    """Each action of a transaction is judged by all of its keys in that table: the stricter reading of AWS's docs."""
    name = key_name(table)
    if "KeyConditionExpression" in body:
        names, values = body.get("ExpressionAttributeNames", {}), body["ExpressionAttributeValues"]
        equalities = re.findall(r"([#\w]+)\s*=\s*(:\w+)", body["KeyConditionExpression"])
        return [text_of(values[value]) for left, value in equalities if names.get(left, left) == name]
    batch = body.get("RequestItems", {}).get(table, [])
    actions = [each for item in body.get("TransactItems", []) for each in item.values() if each["TableName"] == table]
    actions += [each for write in batch for each in write.values()] if isinstance(batch, list) else []
    items = [each.get("Key") or each.get("Item") for each in [body, *actions]]
    items += batch["Keys"] if isinstance(batch, dict) else []
    return sorted({text_of(item[name]) for item in items if item and name in item})


def partiql_update(arn, statement):
    table = re.match(r'UPDATE "(.+?)"', statement["Statement"])[1]
    before_key = re.match(rf'(.*)"{key_name(table)}" ?= ?\?', statement["Statement"], re.S)[1]
    return "dynamodb:PartiQLUpdate", f"{arn}table/{table}", [text_of(statement["Parameters"][before_key.count("?")])]


def key_name(table):
    return dynamodb._tables[table]["pk_name"] if table in dynamodb._tables else None


def text_of(attribute):
    return next(iter(attribute.values()))


def last_part(name_or_arn):
    return name_or_arn.split("/")[-1]


def note(allowed, role, action, resource, leading_keys):
    line = json.dumps(dict(allowed=allowed, role=role, action=action, resource=resource, leadingKeys=leading_keys))
    if line not in noted:
        noted.add(line)
        with open(os.environ["VERDICTS_FILE"], "a", encoding="utf-8") as file:
            file.write(f"{line}\n")


launcher = os.environ["MINISTACK_LAUNCHER"]
sys.path.insert(0, os.path.dirname(launcher))
runpy.run_path(launcher)
