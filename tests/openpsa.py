"""Pieces of Open-PSA models."""

T = "<system-mission-time/>"


def value(*numbers):
    return "".join(f'<float value="{number}"/>' for number in numbers)


def event(name, expression):
    return f'<define-basic-event name="{name}">{expression}</define-basic-event>\n'


def gate(name, formula):
    return f'<define-gate name="{name}">{formula}</define-gate>\n'


def refs(*names):
    return "".join(f'<event name="{name}"/>' for name in names)


def tag(name, *inside):
    """Numbers among the arguments become constants."""
    return f"<{name}>{''.join(x if isinstance(x, str) else value(x) for x in inside)}</{name}>"


def parameter(name, expression, unit=None):
    stated = f' unit="{unit}"' if unit else ""
    return f'<define-parameter name="{name}"{stated}>{expression}</define-parameter>\n'


def house(name, state):
    constant = f'<constant value="{str(state).lower()}"/>'
    return f'<define-house-event name="{name}">{constant}</define-house-event>\n'


def written(folder, *pieces, name="tree.xml"):
    body = f'<define-fault-tree name="FT">\n{"".join(pieces)}</define-fault-tree>'
    (folder / name).write_text(f"<opsa-mef>\n{body}</opsa-mef>", encoding="utf-8")
    return folder / name
