"""What the helpers of `aiokanren.native` mean in Cython, and those that translations call."""

from buildtools.headers import Header

# Cython's own declarations of the C API are long, and would be read again for each module.
_C_API = {
    "destructor": "ctypedef void (*destructor)(void*) noexcept",
    "PyTypeObject": "ctypedef struct PyTypeObject:\n        destructor tp_dealloc",
    "PyObject": "ctypedef struct PyObject:\n        PyTypeObject* ob_type",
    "PyList_GET_ITEM": "PyObject* PyList_GET_ITEM(object, Py_ssize_t)",
    "PyList_SET_ITEM": "void PyList_SET_ITEM(object, Py_ssize_t, object)",
    "PyTuple_GET_ITEM": "PyObject* PyTuple_GET_ITEM(object, Py_ssize_t)",
    "PyTuple_SET_ITEM": "void PyTuple_SET_ITEM(object, Py_ssize_t, object)",
    "PyByteArray_AS_STRING": "char* PyByteArray_AS_STRING(object)",
    "PySequence_Fast_ITEMS": "PyObject** PySequence_Fast_ITEMS(object)",
    "memcmp": "int memcmp(void*, void*, size_t)",
    "Py_INCREF": "void Py_INCREF(object)",
    "Py_UNREACHABLE": "void Py_UNREACHABLE()",
    "PyObject_GC_UnTrack": "void PyObject_GC_UnTrack(void*)",
    "PyObject_Malloc": "void* PyObject_Malloc(size_t)",
    "PyObject_Free": "void PyObject_Free(void*)",
    "PyObject_Vectorcall": "object PyObject_Vectorcall(object, PyObject**, size_t, PyObject*)",
    "PyObject_TypeCheck": "bint PyObject_TypeCheck(PyObject*, PyTypeObject*)",
    "PyErr_NoMemory": "PyObject* PyErr_NoMemory() except NULL",
    "retain": 'PyObject* retain "Py_NewRef"(object)',
    "release": 'void release "Py_DECREF"(PyObject*)',
    "adopt": 'object adopt "(PyObject*)"(PyObject*)',
}

# Each module keeps a few empty rows of each small size, linked through their first place.
_SPARE_ROWS = """
#ifndef SPARE_ROW_SIZES
#define SPARE_ROW_SIZES 10
static struct { PyObject *first; int count; } spare_rows[SPARE_ROW_SIZES];
#endif"""
_BLANK_ROW = """
static CYTHON_INLINE PyObject *blank_row(Py_ssize_t size) {
    PyObject *row = size < SPARE_ROW_SIZES ? spare_rows[size].first : NULL;
    if (row != NULL) {
        spare_rows[size].first = PyTuple_GET_ITEM(row, 0);
        spare_rows[size].count--;
        PyTuple_SET_ITEM(row, 0, NULL);
    } else if ((row = PyTuple_New(size)) != NULL) {
        PyObject_GC_UnTrack(row);
    }
    return row;
}"""
_RECYCLE_ROW = """
static CYTHON_INLINE void recycle_row(PyObject *row) {
    Py_ssize_t size = PyTuple_GET_SIZE(row);
    if (Py_REFCNT(row) != 1 || size == 0 || size >= SPARE_ROW_SIZES) return;
    if (spare_rows[size].count >= 256) return;
    PyObject_GC_UnTrack(row);
#if PY_VERSION_HEX >= 0x030E0000
    ((PyTupleObject *)row)->ob_hash = -1;
#endif
    for (Py_ssize_t place = 0; place < size; place++)
        Py_CLEAR(((PyTupleObject *)row)->ob_item[place]);
    PyTuple_SET_ITEM(row, 0, spare_rows[size].first);
    spare_rows[size].first = Py_NewRef(row);
    spare_rows[size].count++;
}"""
# A struct's class is static, so there is no more to do unless the interpreter counts its objects.
_AS_NEW_OBJECT = """
static CYTHON_INLINE PyObject *as_new_object(PyObject *memory, PyTypeObject *cls) {
#ifdef Py_REF_DEBUG
    return PyObject_Init(memory, cls);
#else
    memory->ob_type = cls;
#if PY_VERSION_HEX >= 0x030E0000 && SIZEOF_VOID_P > 4
    memory->ob_refcnt_full = 0;
#endif
    memory->ob_refcnt = 1;
    return memory;
#endif
}"""


def _in_c(declaration: str, source: str) -> str:
    return f'cdef extern from *:\n    """{source}\n    """\n    {declaration}'


_HELPERS = {
    "Borrowed": "ctypedef PyObject* Borrowed",
    "blank_row": _in_c("tuple blank_row(Py_ssize_t)", _SPARE_ROWS + _BLANK_ROW),
    "recycle_row": _in_c("void recycle_row(tuple) noexcept", _SPARE_ROWS + _RECYCLE_ROW),
    "as_new_object": _in_c("PyObject* as_new_object(PyObject*, PyTypeObject*)", _AS_NEW_OBJECT),
    "call_with_row": """
cdef inline object call_with_row(object function, tuple row):
    return PyObject_Vectorcall(function, PySequence_Fast_ITEMS(row), len(row), NULL)""",
    "fill": """
cdef inline void fill(tuple row, Py_ssize_t index, object value) noexcept:
    Py_INCREF(value)
    PyTuple_SET_ITEM(row, index, value)""",
    "refill": """
cdef inline void refill(tuple row, Py_ssize_t index, object value) noexcept:
    cdef PyObject* old = PyTuple_GET_ITEM(row, index)
    Py_INCREF(value)
    PyTuple_SET_ITEM(row, index, value)
    release(old)""",
    "replace_item": """
cdef inline void replace_item(list items, Py_ssize_t index, object value) noexcept:
    cdef PyObject* old = PyList_GET_ITEM(items, index)
    Py_INCREF(value)
    PyList_SET_ITEM(items, index, value)
    release(old)""",
    "blank_words": """
cdef inline object blank_words(Py_ssize_t size):
    return bytearray(4 * size)""",
    "word_at": """
cdef inline Py_ssize_t word_at(object words, Py_ssize_t index) noexcept:
    return (<int*>PyByteArray_AS_STRING(words))[index]""",
    "set_word": """
cdef inline void set_word(object words, Py_ssize_t index, Py_ssize_t value) noexcept:
    (<int*>PyByteArray_AS_STRING(words))[index] = value""",
    "blank_longs": """
cdef inline object blank_longs(Py_ssize_t size):
    return bytearray(sizeof(Py_ssize_t) * size)""",
    "long_at": """
cdef inline Py_ssize_t long_at(object longs, Py_ssize_t index) noexcept:
    return (<Py_ssize_t*>PyByteArray_AS_STRING(longs))[index]""",
    "set_long": """
cdef inline void set_long(object longs, Py_ssize_t index, Py_ssize_t value) noexcept:
    (<Py_ssize_t*>PyByteArray_AS_STRING(longs))[index] = value""",
    "have_same_items": """
cdef inline bint have_same_items(list left, list right) noexcept:
    return len(left) == len(right) and memcmp(
        PySequence_Fast_ITEMS(left), PySequence_Fast_ITEMS(right), len(left) * sizeof(void*)
    ) == 0""",
    "untrack": """
cdef inline void untrack(object value) noexcept:
    PyObject_GC_UnTrack(<void*>value)""",
    "address_of": """
cdef inline Py_ssize_t address_of(object value) noexcept:
    return <Py_ssize_t><PyObject*>value""",
    "scatter": """
cdef inline Py_ssize_t scatter(object value) noexcept:
    return <Py_ssize_t>(<size_t><PyObject*>value >> 4)""",
    "at_address": """
cdef inline object at_address(Py_ssize_t address):
    return <object><PyObject*>address""",
    "borrow": """
cdef inline PyObject* borrow(PyObject* held) except NULL:
    if held == NULL:
        Py_UNREACHABLE()  # so that the compiler drops the test for an error
    return held""",
    "Spares": """
cdef struct Spares:
    PyObject* first
    int count""",
    "allocate": """
cdef inline PyObject* allocate(Spares* spares, PyTypeObject* cls, size_t size) except NULL:
    cdef PyObject* memory = spares.first
    if memory != NULL:
        spares.first = (<PyObject**>memory)[0]
        spares.count -= 1
    else:
        memory = <PyObject*>PyObject_Malloc(size)
        if memory == NULL:
            PyErr_NoMemory()
    return as_new_object(memory, cls)""",
    "recycle": """
cdef inline void recycle(Spares* spares, PyObject* dead) noexcept:
    if spares.count < 256:
        (<PyObject**>dead)[0] = spares.first
        spares.first = dead
        spares.count += 1
    else:
        PyObject_Free(dead)""",
}

_DEBUG_HELPERS = {
    "checked_type": """
cdef inline PyObject* checked_type(PyObject* held, PyTypeObject* cls) except NULL:
    if not PyObject_TypeCheck(held, cls):
        raise TypeError("expected %r, not %r" % (<object><PyObject*>cls, type(<object>held)))
    return held""",
    "checked_index": """
cdef inline Py_ssize_t checked_index(object items, Py_ssize_t index) except -1:
    if not 0 <= index < len(items):
        raise IndexError("index %d is out of range" % index)
    return index""",
    "fill": """
cdef inline int fill(tuple row, Py_ssize_t index, object value) except -1:
    checked_index(row, index)
    if PyTuple_GET_ITEM(row, index) != NULL:
        raise ValueError("a place of a row was filled twice")
    Py_INCREF(value)
    PyTuple_SET_ITEM(row, index, value)""",
    "refill": """
cdef inline int refill(tuple row, Py_ssize_t index, object value) except -1:
    cdef PyObject* old = borrow(PyTuple_GET_ITEM(row, checked_index(row, index)))
    Py_INCREF(value)
    PyTuple_SET_ITEM(row, index, value)
    release(old)""",
    "replace_item": """
cdef inline int replace_item(list items, Py_ssize_t index, object value) except -1:
    items[checked_index(items, index)] = value""",
    "borrow": """
cdef inline PyObject* borrow(PyObject* held) except NULL:
    if held == NULL:
        raise ValueError("a place was read before it was filled")
    return held""",
    # Spares would hide a use of freed memory from the debugging allocator.
    "recycle": """
cdef inline void recycle(Spares* spares, PyObject* dead) noexcept:
    PyObject_Free(dead)""",
    "recycle_row": """
cdef inline void recycle_row(tuple row) noexcept:
    pass""",
}


def intrinsics(debug: bool) -> Header:
    """The header of `aiokanren.native`."""
    c_api = {name: f'cdef extern from "Python.h":\n    {text}' for name, text in _C_API.items()}
    return Header({}, c_api | _HELPERS | (_DEBUG_HELPERS if debug else {}))
