"""Write the GRC files of the Frequency Meter and of each estimator: .venv/bin/python tools/make_grc.py

What they share is in estimator.block.yml.in. There, `@word` is filled in, and the lines between `@if_phasor` and `@end`
are only for a block that has a phasor. What differs comes from the method's signature and from grc_table.py.
"""

import re
import string
import textwrap
import typing
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from pathlib import Path

from freqmeas import DEFAULT_ESTIMATOR, estimator_parameters
from freqmeas.estimators import METHODS
from grc_table import DIALOGS, FREQUENCY_METER, Dialog, Field

TEMPLATE = Path(__file__).with_name("estimator.block.yml.in")
FOLDER = Path(__file__).resolve().parents[1] / "grc"
DTYPES = {bool: "bool", int: "int", float: "real", str: "string"}
COMBINATIONS = {"weighted": "Weighted", "positive-sequence": "Positive sequence", "native": "The paper's own way"}
YES_OR_NO, AUTO = {"True": "Yes", "False": "No"}, {"None": "Auto"}
WIDTH = 118
INDENT = "    "


class Template(string.Template):
    delimiter = "@"  # GRC has a use of its own for $


@dataclass(frozen=True)
class Parameter:
    name: str
    dtype: str
    default: object
    options: Sequence[str] = ()
    """Values that are their own labels."""


@dataclass(frozen=True)
class Block:
    name: str
    dialog: Dialog
    parameters: Sequence[Parameter]
    has_phasor: bool = True
    has_positive_sequence: bool = True
    checks: Sequence[str] = ()
    """Beside those of its fields."""
    nominal: float | None = 50
    callbacks: Sequence[str] = ()


def has_positive_sequence(estimator: str) -> bool:
    """The engine puts no such filter ahead of a method that has a way of its own with three phases."""
    return "native" not in METHODS[estimator].combines


def estimator_block(name: str) -> Block:
    defaults, method = estimator_parameters()[name], METHODS[name]
    if name not in DIALOGS or set(DIALOGS[name].fields) != set(defaults):
        raise SystemExit(f"tools/grc_table.py needs an entry for {name} with just these fields: {', '.join(defaults)}")
    types = typing.get_type_hints(method.__init__)
    parameters = [Parameter(key, DTYPES.get(types[key], "raw"), default) for key, default in defaults.items()]
    return Block(name.replace("-", "_"), DIALOGS[name], parameters, method.has_phasor, has_positive_sequence(name))


def frequency_meter() -> Block:
    parameters = [
        Parameter("estimator", "string", DEFAULT_ESTIMATOR, list(METHODS)),
        Parameter("settings", "raw", None),
    ]
    without_phasor = tuple(name for name, method in METHODS.items() if not method.has_phasor)
    checks = [f"estimator not in {without_phasor} or not out_phasor"]
    for name in METHODS:
        if not has_positive_sequence(name):
            checks.append(f"estimator != {name!r} or combine != 'positive-sequence'")
    return Block("frequency_meter", FREQUENCY_METER, parameters, checks=checks, nominal=None, callbacks=["estimator"])


def quoted(value: object) -> str:
    return "'" + str(value).replace("'", "''") + "'"


def listed(values: Iterable[str]) -> str:
    return "[" + ", ".join(map(quoted, values)) + "]"


def parameter_entry(parameter: Parameter, field: Field) -> str:
    default = list(parameter.default) if isinstance(parameter.default, tuple) else parameter.default
    lines = [f"id: {parameter.name}", f"label: {field.label}", f"dtype: {parameter.dtype}"]
    lines.append(f"default: {quoted(default)}")
    options = YES_OR_NO if parameter.dtype == "bool" else field.options or (AUTO if default is None else {})
    if options:
        lines += [f"options: {listed(options)}", f"option_labels: {listed(options.values())}"]
    elif parameter.options:
        lines.append(f"options: {listed(parameter.options)}")
    if field.hide:
        lines.append(f"hide: {field.hide}")
    return "-   " + f"\n{INDENT}".join(lines) + "\n"


def wrap_documentation(text: str) -> str:
    """Fill each paragraph of a GRC file's documentation. YAML folds each into one line, for Companion to wrap."""
    before, heading, rest = text.partition("documentation: >-\n")
    documentation, ending, after = rest.rpartition("\n\nfile_format:")
    wrapper = textwrap.TextWrapper(WIDTH, initial_indent=INDENT, subsequent_indent=INDENT, break_on_hyphens=False)
    paragraphs = [wrapper.fill(" ".join(paragraph.split())) for paragraph in documentation.split("\n\n")]
    return before + heading + "\n\n\n".join(paragraphs) + ending + after


def render(block: Block, template: str) -> str:
    fields = block.dialog.fields
    checks = [field.check for field in fields.values() if field.check] + list(block.checks)
    combinations = dict(COMBINATIONS)
    if not block.has_positive_sequence:
        del combinations["positive-sequence"]

    template = re.sub(r"(?ms)^@if_phasor\n(.*?)^@end\n", r"\1" if block.has_phasor else "", template)
    template = re.sub(r"(?m)^(@\w+)\n", r"\1", template)  # a word alone on a line stands for whole lines, or none
    text = Template(template).substitute(
        name=block.name,
        nominal=block.nominal,
        callbacks="".join(f"    - set_{name}(${{{name}}})\n" for name in block.callbacks),
        label=block.dialog.label,
        combine_options=listed(combinations),
        combine_labels=listed(combinations.values()),
        parameters="".join(parameter_entry(each, fields[each.name]) for each in block.parameters),
        or_phasor=" or out_phasor" if block.has_phasor else "",
        asserts="".join("- ${ " + check + " }\n" for check in checks),
        arguments="".join(f"            {each.name}=${{{each.name}}},\n" for each in block.parameters),
        documentation=block.dialog.documentation,
    )
    return wrap_documentation(text)


def files(template: str) -> dict[Path, str]:
    """Each file, and the text that it should have."""
    blocks = [frequency_meter(), *map(estimator_block, METHODS)]
    return {FOLDER / f"freqmeas_{block.name}.block.yml": render(block, template) for block in blocks}


def main() -> None:
    for path, text in files(TEMPLATE.read_text(encoding="utf-8")).items():
        path.write_text(text, encoding="utf-8")


if __name__ == "__main__":
    main()
