"""Remakes the parts of the manual that come from the code.

python docs/refresh.py api          writes docs/api.md from the signatures and docstrings
python docs/refresh.py notebooks    runs the notebooks, and stores them with their outputs
python docs/refresh.py pictures     draws the schedules that the examples in docs/rules.md find
python -m docs.refresh screenshot   takes the picture of the tutorial's page, with Chromium
"""

import argparse
import inspect
import io
import pkgutil
import re
import sys
import tempfile
from contextlib import redirect_stdout
from pathlib import Path

import griffe
import nbformat
from matplotlib import rc_context
from matplotlib.figure import Figure
from nbclient import NotebookClient
from PIL import Image
from PIL.PngImagePlugin import PngInfo

import gpusa

ROOT = Path(__file__).resolve().parents[1]
API_PAGE = ROOT / "docs" / "api.md"
PUBLIC_MODULES = ("gpusa", "gpusa.paper")
LINE_LENGTH = 100
CELL_SECONDS = 600

RULES_PAGE = ROOT / "docs" / "rules.md"
PICTURES = ROOT / "docs" / "rules"
PICTURE_WIDTH = 7.5  # inches
FRAME_HEIGHT = 0.6
ROW_HEIGHT = 0.4  # for each machine
LATENESS_HEIGHT = 0.6  # more, for the due dates below the machines
PICTURE_COLOURS = 128  # a small palette makes a small file
SCREENSHOT_COLOURS = 256  # with fewer, the page's pale ground is tinted

SCREENSHOT = ROOT / "docs" / "page.png"
SCREEN = {"width": 1280, "height": 900}

API_INTRODUCTION = """\
# API reference

<!-- Made from the docstrings by `make api`. Edit those, not this page. -->
<!-- fmt: off -->

These are all of gpusa's public names; `help()` shows the same text. Examples that read
`instances/` run in gpusa's folder. For a first use, see the [tutorial](tutorial.md)."""

Section = griffe.DocstringSectionKind


def public_names() -> dict[str, griffe.Object]:
    """Return each exported function and class, parsed from the source, by its public name."""
    package = griffe.load(
        "gpusa",
        search_paths=[ROOT],
        docstring_parser="google",
        docstring_options={
            "warnings": False,
            "returns_multiple_items": False,
            "returns_named_value": False,
        },
    )
    modules = package.modules_collection
    names = {}
    for module in PUBLIC_MODULES:
        exported = [modules[module][str(name)].final_target for name in modules[module].exports]
        for item in sorted(exported, key=_place_on_page):
            names[f"{module}.{item.name}"] = item
    return names


def _place_on_page(item: griffe.Object) -> tuple[bool, bool, str]:
    """Put functions first, then classes, then exceptions."""
    return item.is_class, item.is_class and bool(item.bases), item.name


def methods(item: griffe.Object) -> list[griffe.Function]:
    """Return a class's public methods. A function has none."""
    return [member for member in item.functions.values() if not member.name.startswith("_")]


def attributes(item: griffe.Object) -> list[griffe.Attribute]:
    """Return a class's public fields and properties. A function has none."""
    return [member for member in item.attributes.values() if not member.name.startswith("_")]


def parameters(item: griffe.Object) -> list[griffe.Parameter]:
    """Return what a caller passes. Only gpusa makes objects of a class without an `__init__`."""
    if item.is_class:
        constructor = item.members.get("__init__")
        is_written = constructor is not None and constructor.lineno  # not a dataclass's own
        return parameters(constructor) if is_written else []
    return [parameter for parameter in item.parameters if parameter.name not in ("self", "cls")]


def entries(item: griffe.Object, kind: griffe.DocstringSectionKind) -> list:
    """Return the entries in one section of a docstring, such as its `Args`."""
    sections = item.docstring.parsed if item.docstring else []
    return [entry for section in sections if section.kind is kind for entry in section.value]


def attribute_help(attribute: griffe.Attribute) -> str:
    """Return an attribute's own docstring, or else its entry under the class's `Attributes`."""
    if attribute.docstring:
        return attribute.docstring.value
    listed = entries(attribute.parent, Section.attributes)
    return next((entry.description for entry in listed if entry.name == attribute.name), "")


def api_page() -> str:
    """Return the text of docs/api.md."""
    names = public_names()
    index = [(f"[`{name}`](#{_anchor(name)})", _summary(item)) for name, item in names.items()]
    parts = [API_INTRODUCTION, _table(("Name", "Purpose"), index)]
    described: dict[str, str] = {}
    for name, item in names.items():
        parts.append(f"## `{name}`")
        first_name = described.setdefault(item.path, name)
        if first_name != name:
            parts.append(f"The same as [`{first_name}`](#{_anchor(first_name)}).")
            continue
        parts += _description(name, item)
        for method in methods(item):
            method_name = f"{item.name}.{method.name}"
            parts.append(f"### `{method_name}`")
            parts += _description(method_name, method)
    return "\n\n".join(parts) + "\n"


def _anchor(name: str) -> str:
    return name.lower().replace(".", "")


def _summary(item: griffe.Object) -> str:
    return item.docstring.value.split("\n\n")[0] if item.docstring else ""


def _description(name: str, item: griffe.Object) -> list[str]:
    """Return the paragraphs, listings and tables that describe a function or a class."""
    parts = []
    if item.is_function or parameters(item):
        parts.append(_listing("python", _signature(name, item)))
    elif item.bases:
        parts.append(f"A subclass of {', '.join(f'`{base}`' for base in item.bases)}.")
    examples = []
    for section in item.docstring.parsed if item.docstring else []:
        if section.kind is Section.admonition and section.title == "Example":
            examples.append(_example(section.value.contents))
        elif section.kind is not Section.attributes:
            parts.append(_section(section))
    if attributes(item):
        parts.append(_attribute_table(item))
    return parts + examples


def _section(section: griffe.DocstringSection) -> str:
    match section.kind:
        case Section.text:
            return section.value
        case Section.parameters:
            rows = [(f"`{entry.name}`", _capitalised(entry.description)) for entry in section.value]
            return _table(("Parameter", "Meaning"), rows)
        case Section.returns:
            return "**Returns:** " + "\n".join(entry.description for entry in section.value)
        case Section.raises | Section.warns:
            verb = section.kind.value.capitalize()
            causes = [f"**{verb}** `{e.annotation}`: {e.description}" for e in section.value]
            return "\n\n".join(causes)
        case Section.admonition:
            return f"**{section.title}:** {section.value.contents}"
    raise ValueError(f"api.md has no layout for a docstring's {section.kind.value} section")


def _example(text: str) -> str:
    """Put each doctest in a listing, and leave the sentences between them as they are."""
    parts = ["**Example:**"]
    for paragraph in text.split("\n\n"):
        sentences, prompt, code = paragraph.partition(">>>")
        if sentences:
            parts.append(sentences.strip())
        if code:
            parts.append(_listing("pycon", prompt + code))
    return "\n\n".join(parts).replace("```\n\n```pycon\n", "\n")


def _attribute_table(item: griffe.Object) -> str:
    rows = []
    for attribute in attributes(item):
        kind = _spelled_out(attribute.annotation, item)
        # A property's example is for help(); a table has no room for it.
        meaning = re.split(r"\n\s*Example:", attribute_help(attribute))[0]
        rows.append((f"`{attribute.name}`", f"`{kind}`", _capitalised(meaning)))
    return _table(("Attribute", "Type", "Meaning"), rows)


def _signature(name: str, item: griffe.Object) -> str:
    # The defaults come from the imported function, because the source may only name a constant.
    imported = inspect.signature(pkgutil.resolve_name(item.path)).parameters
    words = []
    for parameter in parameters(item):
        if parameter.kind is griffe.ParameterKind.keyword_only and "*" not in words:
            words.append("*")
        word = f"{parameter.name}: {_spelled_out(parameter.annotation, item)}"
        if parameter.default is not None:
            word += f" = {_double_quoted(repr(imported[parameter.name].default))}"
        words.append(word)
    returns = f" -> {_spelled_out(item.returns, item)}" if item.is_function else ""
    one_line = f"{name}({', '.join(words)}){returns}"
    if len(one_line) <= LINE_LENGTH:
        return one_line
    return "\n".join([f"{name}(", *map(_parameter_lines, words), f"){returns}"])


def _parameter_lines(parameter: str) -> str:
    """Lay out one parameter. A long one is broken between its types, and before its default."""
    line = f"    {parameter},"
    if len(line) <= LINE_LENGTH:
        return line
    return re.sub(r" ([|=]) (?![^\[]*\])", r"\n        \1 ", line)


def _spelled_out(expression: griffe.Expr | str, item: griffe.Object) -> str:
    """Write a type without gpusa's private aliases, so that `Literal` choices show."""
    if isinstance(expression, str):
        return _double_quoted(expression)
    words = []
    for part in expression.iterate(flat=True):
        if isinstance(part, griffe.ExprName) and part.canonical_path.startswith("gpusa."):
            meaning = item.modules_collection[part.canonical_path]
            words.append(_spelled_out(meaning.value, item) if meaning.is_attribute else part.name)
        else:
            words.append(_double_quoted(str(part)))
    return "".join(words)


def _capitalised(text: str) -> str:
    return text[:1].upper() + text[1:]


def _double_quoted(code: str) -> str:
    return code.replace("'", '"')


def _listing(language: str, text: str) -> str:
    return f"```{language}\n{text}\n```"


def _table(headings: tuple[str, ...], rows: list[tuple[str, ...]]) -> str:
    def line(cells: tuple[str, ...]) -> str:
        texts = [" ".join(cell.split()).replace("|", "\\|") for cell in cells]
        return f"| {' | '.join(texts)} |"

    return "\n".join([line(headings), "|---" * len(headings) + "|", *map(line, rows)])


def run_notebook(notebook: nbformat.NotebookNode, folder: str | Path) -> None:
    """Execute a notebook in `folder`, and keep its outputs, with small figures and no timings."""
    client = NotebookClient(notebook, timeout=CELL_SECONDS, record_timing=False)
    client.coalesce_streams = True
    client.extra_arguments = ["--InlineBackend.rc={'figure.dpi': 72}"]
    client.execute(cwd=folder)
    notebook.metadata.language_info = {"name": "python"}


def refresh_notebooks() -> None:
    for path in sorted(ROOT.glob("notebooks/*.ipynb")):
        notebook = nbformat.read(path, as_version=4)
        with tempfile.TemporaryDirectory() as folder:
            run_notebook(notebook, folder)
        nbformat.write(notebook, path)
        print(f"{path.name}: {path.stat().st_size // 1000} kB")


def pictured_results() -> dict[Path, gpusa.Result]:
    """Run the Python examples of rules.md. Each result has a picture, named after its variable."""
    page = RULES_PAGE.read_text("utf-8")
    variables: dict[str, object] = {}
    with redirect_stdout(io.StringIO()):
        exec("\n".join(re.findall(r"```python\n(.*?)```", page, re.DOTALL)), variables)
    return {
        PICTURES / f"{name}.png": value
        for name, value in variables.items()
        if isinstance(value, gpusa.Result)
    }


def picture_note(result: gpusa.Result) -> str:
    """Return what a picture stores about its schedule, by which a test sees that it is stale."""
    return f"{result.objective} {result.cost}, makespan {result.makespan}"


def refresh_pictures() -> None:
    results = pictured_results()
    latest = max(result.makespan for result in results.values())
    PICTURES.mkdir(exist_ok=True)
    for path, result in results.items():
        has_late_jobs = (result.jobs["lateness"] > 0).any()
        rows = ROW_HEIGHT * result.instance.n_machines
        height = round(FRAME_HEIGHT + rows + LATENESS_HEIGHT * has_late_jobs, 2)
        drawn = io.BytesIO()
        with rc_context({"font.size": 8}):
            figure = Figure(figsize=(PICTURE_WIDTH, height), layout="constrained")
            ax = result.plot_gantt(figure.add_subplot())
            ax.set(xlim=(0, latest + 1), xlabel="")  # one scale, so that the pictures compare
            figure.savefig(drawn, format="png")
        note = PngInfo()
        note.add_text("Title", picture_note(result))
        picture = Image.open(drawn).convert("RGB")
        picture = picture.quantize(PICTURE_COLOURS, Image.Quantize.MAXCOVERAGE)
        picture.save(path, optimize=True, pnginfo=note)


def refresh_screenshot() -> None:
    from benchmarks.browser import MISSING, chromium, find_chromium, wait_until_drawn

    search = {"objective": "tardiness", "steps": 1000, "chains": 64, "seed": 1}  # the tutorial's
    with tempfile.TemporaryDirectory() as folder:
        week = Path(folder) / "week.xlsx"
        gpusa.template(week, begin="2027-01-11")
        plan = gpusa.solve(gpusa.read(week), **search)
    wednesday = gpusa.read(ROOT / "instances" / "bakery-wednesday.xlsx")
    result = gpusa.solve(wednesday, keep=plan, now="2027-01-13 10:00", **search)
    with chromium(find_chromium() or sys.exit(MISSING)) as browser:
        page = browser.new_page(viewport=SCREEN)
        page.set_content(result.page()._html)
        wait_until_drawn(page)
        picture = Image.open(io.BytesIO(page.screenshot())).convert("RGB")
    picture.quantize(SCREENSHOT_COLOURS, Image.Quantize.MAXCOVERAGE).save(SCREENSHOT, optimize=True)


def refresh_api() -> None:
    API_PAGE.write_text(api_page(), encoding="utf-8")


def main() -> None:
    parts = {
        "api": refresh_api,
        "notebooks": refresh_notebooks,
        "pictures": refresh_pictures,
        "screenshot": refresh_screenshot,
    }
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("part", choices=parts)
    parts[parser.parse_args().part]()


if __name__ == "__main__":
    main()
