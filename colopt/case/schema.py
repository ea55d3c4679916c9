"""The JSON Schema of a case file, by which editors complete and check one."""

from typing import Any

from pydantic.json_schema import GenerateJsonSchema

from colopt.case.checked import Tables
from colopt.case.fields import schema_of
from colopt.case.system import OWN_TABLES
from colopt.case.system_reader import Joins
from colopt.case.tables.column import HeatPump


class _FileSchema(GenerateJsonSchema):
    """Each of our readers carries its own schema."""

    def function_plain_schema(self, schema: Any) -> dict[str, Any]:
        return dict(schema_of(schema["function"]["function"]))

    def nullable_schema(self, schema: Any) -> dict[str, Any]:
        return self.generate_inner(schema["schema"])  # TOML has no null

    def default_schema(self, schema: Any) -> dict[str, Any]:
        return self.generate_inner(schema["schema"])  # a default is in SI, with no unit to show

    def field_title_should_be_set(self, schema: Any) -> bool:
        return False

    def model_fields_schema(self, schema: Any) -> dict[str, Any]:
        table = super().model_fields_schema(schema)
        british = {key.replace("vapor", "vapour"): own for key, own in table["properties"].items()}
        required = [key for key in table.get("required", ()) if "vapor" not in key]
        closed = {"properties": british | table["properties"], "additionalProperties": False}
        return table | closed | {"required": required}


def _add_systems(schema: dict[str, Any]) -> None:
    keys, known = schema["properties"], schema["$defs"]
    joins = Joins.model_json_schema(schema_generator=_FileSchema)
    keys |= joins["properties"]
    known |= joins["$defs"]
    known["Feed"]["properties"]["to"] = {"type": "string", "description": "Its column"}
    known["Column"]["required"] = []  # a system may give the pressure in either place
    for name in OWN_TABLES:
        known[name], keys[name] = keys[name], {"$ref": f"#/$defs/{name}"}
    own = known["Column"]["properties"] | {name: keys[name] for name in OWN_TABLES}
    column = known["Column"] | {"properties": own | {"shell": {"type": "string"}}}
    keys["columns"] = {"type": "object", "additionalProperties": column}
    by_column = {"type": "object", "additionalProperties": keys["specs"]}
    schema["if"] = {"required": ["columns"]}
    schema["then"], schema["else"] = (
        {"properties": {"specs": x}} for x in (by_column, keys["specs"])
    )
    schema["else"]["properties"]["column"] = {"required": ["pressure"]}
    keys["specs"] = {"type": "object"}


def case_schema() -> dict[str, Any]:
    schema = Tables.model_json_schema(schema_generator=_FileSchema)
    keys = schema["properties"]
    keys["internals"] = {
        "anyOf": [keys["internals"], {"type": "array", "items": keys["internals"]}]
    }
    keys["loads"] = {"anyOf": [keys["loads"], {"type": "string", "description": "A file of loads"}]}
    schema["$defs"]["HeatPump"] = HeatPump.model_json_schema(schema_generator=_FileSchema)
    pump = {"anyOf": [{"type": "boolean"}, {"$ref": "#/$defs/HeatPump"}]}
    schema["$defs"]["Column"]["properties"]["heat_pump"] = pump
    _add_systems(schema)
    pair = schema["$defs"]["Pair"]["properties"]
    pair["data"] = {"anyOf": [pair["data"], {"type": "string", "description": "A T-x-y file"}]}
    title = {"title": "A colopt case", "description": "A column, and what is asked of it."}
    return {"$schema": GenerateJsonSchema.schema_dialect} | schema | title
