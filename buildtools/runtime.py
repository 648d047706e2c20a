"""What the markers and helpers of `aiokanren.native` mean in Cython."""

INTRINSICS = """\
from cpython.ref cimport Py_INCREF
from cpython.tuple cimport PyTuple_New, PyTuple_SET_ITEM

cdef extern from "Python.h":
    void PyObject_GC_UnTrack(void*)

cdef inline tuple blank_row(Py_ssize_t size):
    cdef tuple row = PyTuple_New(size)
    PyObject_GC_UnTrack(<void*>row)
    return row

cdef inline void fill(tuple row, Py_ssize_t index, object value) noexcept:
    Py_INCREF(value)
    PyTuple_SET_ITEM(row, index, value)
"""

# Past a fixed depth, a dying struct is queued instead of freed, so the C stack stays shallow.
# Its reference count, being zero, is free to serve as the queue's link.
RELEASE_QUEUE = """
from cpython.object cimport PyObject, PyTypeObject, destructor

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

cdef inline void _release(PyObject* dying, destructor free) noexcept:
    global _release_depth, _release_queue
    if _release_depth > 100:
        (<PyObject**>dying)[0] = _release_queue
        _release_queue = dying
        return
    _release_depth += 1
    free(dying)
    _release_depth -= 1
    if _release_queue != NULL and _release_depth == 0:
        _drain()
"""

GUARDED_RELEASE = """
cdef destructor _free_{name} = (<PyTypeObject*>{name}).tp_dealloc
cdef void _release_{name}(PyObject* dying) noexcept:
    _release(dying, _free_{name})
(<PyTypeObject*>{name}).tp_dealloc = <destructor>_release_{name}
"""
