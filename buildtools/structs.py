"""How a `@struct` is made and freed: field by field, from a short list of spare ones."""

# Past a fixed depth, a dying struct is queued instead of freed, so the C stack stays shallow.
# Its reference count, being zero, is free to serve as the link of a queue or of the spares.
RELEASE_QUEUE = """
cdef int _release_depth = 0
cdef PyObject* _release_queue = NULL

cdef void _drain() noexcept:
    global _release_depth, _release_queue
    cdef PyObject* dying
    _release_depth += 1
    while _release_queue != NULL:
        dying = _release_queue
        _release_queue = (<PyObject**>dying)[0]
        (<PyObject**>dying)[0] = NULL
        dying.ob_type.tp_dealloc(dying)
    _release_depth -= 1
"""

_RELEASE = """
cdef void _release_{name}(PyObject* dying) noexcept:
    global _release_depth, _release_queue
    if _release_depth > 100:
        (<PyObject**>dying)[0] = _release_queue
        _release_queue = dying
        return
    _release_depth += 1
    {releases}
    _release_depth -= 1
    recycle(&spare_{name}, dying)
    if _release_queue != NULL and _release_depth == 0:
        _drain()
(<PyTypeObject*>{name}).tp_dealloc = <destructor>_release_{name}
"""

_CONSTRUCTOR = """\
cdef inline {name} new_{name}({parameters}):
    cdef {name}_layout* made = <{name}_layout*>allocate(
        &spare_{name}, <PyTypeObject*>{name}, sizeof({name}_layout))
    {assignments}
    return <{name}>adopt(<PyObject*>made)"""


def constructor(name: str, objects: list[str], fields: dict[str, str]) -> dict[str, str]:
    """The declarations that make a struct. `objects` names those fields that hold one."""
    members = [
        f"{'PyObject*' if field in objects else c_type} {field}" for field, c_type in fields.items()
    ]
    layout = [f"cdef struct {name}_layout:", "PyObject header", *members]
    function = _CONSTRUCTOR.format(
        name=name,
        parameters=", ".join(f"{c_type} {field}" for field, c_type in fields.items()),
        assignments="; ".join(
            f"made.{field} = " + (f"retain({field})" if field in objects else field)
            for field in fields
        ),
    )
    return {
        f"{name}_layout": "\n    ".join(layout),
        f"spare_{name}": f"cdef Spares spare_{name}",
        f"new_{name}": function,
    }


def destructor(name: str, objects: list[str]) -> str:
    releases = [f"release((<{name}_layout*>dying).{field})" for field in objects]
    return _RELEASE.format(name=name, releases="; ".join(releases))
