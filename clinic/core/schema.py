"""What every operation of the OpenAPI schema shares."""

from typing import Any

from drf_spectacular import openapi
from drf_spectacular.plumbing import ResolvedComponent
from rest_framework.fields import TimeField

LOCAL_TIME = r"^[0-2][0-9]:[0-5][0-9](:[0-5][0-9](\.[0-9]+)?)?$"
REFUSAL = {
    "type": "object",
    "description": "`detail` names the cause. Invalid fields come as a list of messages each.",
    "properties": {"detail": {"type": "string"}},
    "additionalProperties": True,
}
REFUSALS = (
    "400 invalid, 401 no valid token, 403 not allowed, 404 no such thing for you, "
    "409 not in its present state, 413 too large, 415 wrong content type, 429 too many requests."
)


class AutoSchema(openapi.AutoSchema):
    def get_operation(self, *args: Any, **kwargs: Any) -> Any:
        if operation := super().get_operation(*args, **kwargs):
            component = ResolvedComponent("Refusal", ResolvedComponent.SCHEMA, REFUSAL, "Refusal")
            self.registry.register_on_missing(component)
            content = {"application/json": {"schema": component.ref}}
            operation["responses"]["4XX"] = {"description": REFUSALS, "content": content}
        return operation

    def _map_serializer_field(self, field: Any, *args: Any, **kwargs: Any) -> Any:
        schema = super()._map_serializer_field(field, *args, **kwargs)
        if isinstance(field, TimeField):
            # OpenAPI's own "time" must have an offset. These are readings of a local clock.
            del schema["format"]
            schema["pattern"] = LOCAL_TIME
        return schema
