"""Has MiniStack's CloudFormation accept what it would refuse a whole stack for.

None of these could do anything locally, where no policy is enforced and no alarm on embedded metrics fires.
"""

from ministack.services.cloudformation import provisioners

INERT_TYPES = ["AWS::Events::EventBusPolicy", "AWS::CloudWatch::CompositeAlarm"]


def install() -> None:
    for name in INERT_TYPES:
        provisioners._RESOURCE_HANDLERS.setdefault(name, {"create": create_nothing, "delete": lambda *_: None})

    alarm_record = provisioners._cw_metric_alarm_record

    def without_metric_math(name: str, props: dict) -> dict:
        if props.get("Metrics"):
            props = {**props, "Metrics": None, "Namespace": "MetricMath", "MetricName": name}
        return alarm_record(name, props)

    provisioners._cw_metric_alarm_record = without_metric_math


def create_nothing(logical_id: str, _props: dict, stack_name: str) -> tuple[str, dict]:
    name = f"{stack_name}-{logical_id}"
    return name, {"Arn": name}
