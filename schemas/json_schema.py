"""Turns the models into JSON Schema, in draft 7: the one that AsyncAPI, Helm and most code generators all read."""

import ast
import inspect
import textwrap
from decimal import Decimal
from itertools import pairwise
from typing import Any

from pydantic import BaseModel
from pydantic.json_schema import GenerateJsonSchema, JsonSchemaValue, models_json_schema
from pydantic_core import core_schema

from schemas.rules import Spelled

Json = dict[str, Any]

DRAFT_7 = "http://json-schema.org/draft-07/schema#"
# The format date-time would refuse a bare date and a time without an offset, which the service takes.
_MOMENT = r"^\d{4}-\d\d-\d\d([T ]\d\d:\d\d(:\d\d([.,]\d+)?)?(Z|[+-]\d\d(:?\d\d)?)?)?$"
_LIMITS = {"ge": "minimum", "gt": "exclusiveMinimum", "le": "maximum", "lt": "exclusiveMaximum"}


class _Generator(GenerateJsonSchema):
    def field_title_should_be_set(self, schema: object) -> bool:
        return False

    def decimal_schema(self, schema: core_schema.DecimalSchema) -> JsonSchemaValue:
        limits: Json = dict(schema)
        return {"type": "number"} | {word: _number(limits[name]) for name, word in _LIMITS.items() if name in limits}

    def encode_default(self, dft: Any) -> Any:
        return _number(dft) if isinstance(dft, Decimal) else super().encode_default(dft)

    def union_schema(self, schema: core_schema.UnionSchema) -> JsonSchemaValue:
        union = super().union_schema(schema)
        is_moment = {choice.get("format") for choice in union.get("anyOf", ())} == {"date-time", "date"}
        return {"type": "string", "pattern": _MOMENT} if is_moment else union

    def nullable_schema(self, schema: core_schema.NullableSchema) -> JsonSchemaValue:
        """With two types and not two choices, a validator's error says which limit is broken."""
        inner = self.generate_inner(schema["schema"])
        if isinstance(inner.get("type"), str) and not inner.keys() & {"enum", "const"}:
            return inner | {"type": [inner["type"], "null"]}
        return {"anyOf": [inner, {"type": "null"}]}

    def model_schema(self, schema: core_schema.ModelSchema) -> JsonSchemaValue:
        model: type[BaseModel] = schema["cls"]
        generated, docstrings = super().model_schema(schema), _field_docstrings(model)
        for name, field in generated["properties"].items():
            if field.get("default") is None or "$ref" in field:
                field.pop("default", None)
            if "$ref" in field:  # Draft 7 ignores whatever stands beside a reference.
                continue
            if description := docstrings.get(name):
                field["description"] = description
        return generated | ({"additionalProperties": False} if issubclass(model, Spelled) else {})


def _number(value: Decimal | int) -> int | float:
    return int(value) if value == int(value) else float(value)


def _field_docstrings(model: type[BaseModel]) -> dict[str, str]:
    """pydantic can read these too, but only as a model is defined, which would slow the start of every command."""
    found = {}
    for cls in reversed(model.__mro__[: model.__mro__.index(BaseModel)]):
        definition = ast.parse(textwrap.dedent(inspect.getsource(cls))).body[0]
        for statements in pairwise(ast.iter_child_nodes(definition)):
            match statements:
                case ast.AnnAssign(target=ast.Name(id=name)), ast.Expr(value=ast.Constant(value=str(text))):
                    found[name] = " ".join(text.replace("None", "null").split())
    return found


def definitions(*models: type[BaseModel], at: str = "#/definitions") -> Json:
    """The models and all that they hold, by class name. `at` is where the caller will put them."""
    _, schema = models_json_schema(
        [(model, "validation") for model in models], ref_template=f"{at}/{{model}}", schema_generator=_Generator
    )
    return dict(schema["$defs"])


def json_schema(model: type[BaseModel]) -> Json:
    held = definitions(model)
    return {"$schema": DRAFT_7, **held.pop(model.__name__), "definitions": held}
