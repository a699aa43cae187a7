"""The names of `import ictal` as plain data, described alike for a release and for today."""

import dataclasses
import inspect


def describe_names(package):
    return {name: describe(getattr(package, name)) for name in package.__all__}


def describe(thing):
    if inspect.isfunction(thing):
        return {"kind": "function", "parameters": parameters_of(thing)}
    if issubclass(thing, Exception):
        return {"kind": "exception"}
    methods = {}
    for name, method in inspect.getmembers(thing, inspect.isfunction):
        if not name.startswith("_"):
            methods[name] = parameters_of(method)
    return {
        "kind": "dataclass",
        "parameters": parameters_of(thing),
        "fields": [field.name for field in dataclasses.fields(thing)],
        "methods": methods,
    }


def parameters_of(function):
    parameters = []
    for parameter in inspect.signature(function).parameters.values():
        described = {"name": parameter.name, "kind": parameter.kind.name}
        if parameter.default is not parameter.empty:
            described["default"] = repr(parameter.default)
        parameters.append(described)
    return parameters
