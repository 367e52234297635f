"""What a subclass of `Atomic` says of its ports and settings."""

import inspect
import json
import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

from ._native import Atomic, Job, ModelError, Quantity

PORT_TYPES: dict[object, str] = {
    Job: "job",
    float: "number",
    int: "number",
    bool: "bool",
    str: "text",
    None: "signal",
}
SETTING_KINDS = {
    "float": "number",
    "int": "number",
    "bool": "bool",
    "str": "text",
    "Quantity": "quantity",
    "list[float]": "numbers",
    "list[int]": "numbers",
}
METHODS = ("ta", "output", "delta_int", "delta_ext", "delta_con", "init")
# Under these names, a function of another DEVS library would never be called.
FOREIGN_METHODS = {
    "ta": ("timeAdvance", "time_advance"),
    "output": ("outputFnc", "lambdaf", "lambda_"),
    "delta_int": ("intTransition", "deltint"),
    "delta_ext": ("extTransition", "deltext"),
    "delta_con": ("confTransition", "deltcon"),
    "init": ("initialize",),
}


@dataclass
class Setting:
    name: str
    kind: str
    is_required: bool
    default: str | None
    is_whole: bool


@dataclass
class Description:
    name: str
    make: Callable[[list[tuple[str, str]], dict[str, Quantity]], Atomic]
    inputs: list[tuple[str, str]]
    outputs: list[tuple[str, str]]
    settings: list[Setting]
    job_attributes: list[tuple[str, list[str] | None]]
    methods: list[str]


def _ports(cls: type, side: str) -> list[tuple[str, str]]:
    declared = getattr(cls, side, {})
    if not isinstance(declared, Mapping) or not all(
        isinstance(name, str) and name.isidentifier() for name in declared
    ):
        raise ModelError(
            f"`{side}` of `{cls.__name__}` must be a dict from names to types, "
            'such as {"in": devs.Job}'
        )
    return [(name, PORT_TYPES.get(kind, "object")) for name, kind in declared.items()]


def _type_name(parameter: inspect.Parameter) -> str:
    """The same for a type and for its text, as postponed annotations have it."""
    annotation, default = parameter.annotation, parameter.default
    if annotation is parameter.empty:
        is_number = default in (parameter.empty, None) or type(default) is int
        return "" if is_number else type(default).__name__
    text = re.sub(r"<class '(.*)'>", r"\1", str(annotation))
    text = re.sub(r"\w+\.", "", text)
    return re.sub(r"^Optional\[(.*)\]$| \| (None|str)$", r"\1", text)


def _setting(parameter: inspect.Parameter) -> Setting:
    type_name = _type_name(parameter)
    kind = SETTING_KINDS.get(type_name, "json") if type_name else "number"
    is_read = kind == "quantity" and isinstance(parameter.default, str | float | int)
    default = json.dumps(parameter.default) if is_read else None
    is_required = parameter.default is parameter.empty
    return Setting(parameter.name, kind, is_required, default, "int" in type_name)


def _methods(cls: type, has_inputs: bool, has_outputs: bool) -> list[str]:
    methods = [name for name in METHODS if hasattr(cls, name)]
    for name in methods:
        method = getattr(cls, name)
        if not callable(method) or inspect.isgeneratorfunction(method):
            raise ModelError(
                f"`{cls.__name__}.{name}` must be a method with no `yield`; "
                "an atomic waits with `hold_in`"
            )
    for name, others in FOREIGN_METHODS.items():
        for other in others:
            if name not in methods and hasattr(cls, other):
                raise ModelError(f"`{cls.__name__}.{other}` must be named `{name}`")
    needed = ["delta_ext"] * has_inputs + ["output", "delta_int"] * has_outputs
    for name in needed:
        if name not in methods:
            raise ModelError(f"`{cls.__name__}` has ports, and so needs `{name}`")
    return methods


def describe(name: str, cls: type) -> Description:
    if not (isinstance(cls, type) and issubclass(cls, Atomic)):
        raise ModelError(
            f"a type must be a subclass of `devs.Atomic`, and {cls!r} is none"
        )
    _, *parameters = inspect.signature(cls.__init__).parameters.values()
    settings = {
        it.name: _setting(it)
        for it in parameters
        if it.kind in (it.POSITIONAL_OR_KEYWORD, it.KEYWORD_ONLY)
    }

    def number(setting: Setting, value: float) -> float:
        if setting.is_whole and not value.is_integer():
            raise ValueError(f"`{setting.name}` must be a whole number, not {value}")
        return int(value) if value.is_integer() else value

    def read(setting: Setting, text: str) -> Any:
        value = json.loads(text)
        if setting.kind == "numbers":
            return [number(setting, it) for it in value]
        return number(setting, value) if setting.kind == "number" else value

    def make(
        constants: list[tuple[str, str]], quantities: dict[str, Quantity]
    ) -> Atomic:
        return cls(
            **{key: read(settings[key], it) for key, it in constants}, **quantities
        )

    inputs, outputs = _ports(cls, "inputs"), _ports(cls, "outputs")
    attributes = [
        (key, [] if kind is str else None if kind in (float, int, bool) else list(kind))
        for key, kind in getattr(cls, "job_attributes", {}).items()
    ]
    methods = _methods(cls, bool(inputs), bool(outputs))
    return Description(
        name, make, inputs, outputs, [*settings.values()], attributes, methods
    )
