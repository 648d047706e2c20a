"""What the helpers of `aiokanren.native` mean in Cython, and those that translations call."""

INTRINSICS = """\
from cpython.list cimport PyList_GET_ITEM, PyList_SET_ITEM
from cpython.object cimport PyObject, PyTypeObject, destructor
from cpython.ref cimport Py_INCREF
from cpython.tuple cimport PyTuple_GET_ITEM, PyTuple_New, PyTuple_SET_ITEM

ctypedef PyObject* Borrowed

cdef extern from "Python.h":
    void PyObject_GC_UnTrack(void*)
    void* PyObject_Malloc(size_t)
    void Py_UNREACHABLE()
    void PyObject_Free(void*)
    PyObject* PyObject_Init(PyObject*, PyTypeObject*)
    PyObject* PyErr_NoMemory() except NULL
    PyObject* retain "Py_NewRef"(object)
    void release "Py_DECREF"(PyObject*)
    object adopt "(PyObject*)"(PyObject*)

cdef inline tuple blank_row(Py_ssize_t size):
    cdef tuple row = <tuple>PyTuple_New(size)
    PyObject_GC_UnTrack(<void*>row)
    return row

cdef inline void fill(tuple row, Py_ssize_t index, object value) noexcept:
    Py_INCREF(value)
    PyTuple_SET_ITEM(row, index, value)

cdef inline void replace_item(list items, Py_ssize_t index, object value) noexcept:
    cdef PyObject* old = PyList_GET_ITEM(items, index)
    Py_INCREF(value)
    PyList_SET_ITEM(items, index, value)
    release(old)

cdef inline void untrack(object value) noexcept:
    PyObject_GC_UnTrack(<void*>value)

cdef inline Py_ssize_t address_of(object value) noexcept:
    return <Py_ssize_t><PyObject*>value

cdef inline object at_address(Py_ssize_t address):
    return <object><PyObject*>address

cdef inline PyObject* borrow(PyObject* held) except NULL:
    if held == NULL:
        Py_UNREACHABLE()  # so that the compiler drops the test for an error
    return held

cdef struct Spares:
    PyObject* first
    int count

cdef inline PyObject* allocate(Spares* spares, PyTypeObject* cls, size_t size) except NULL:
    cdef PyObject* memory = spares.first
    if memory != NULL:
        spares.first = (<PyObject**>memory)[0]
        spares.count -= 1
    else:
        memory = <PyObject*>PyObject_Malloc(size)
        if memory == NULL:
            PyErr_NoMemory()
    return PyObject_Init(memory, cls)

cdef inline void recycle(Spares* spares, PyObject* dead) noexcept:
    if spares.count < 256:
        (<PyObject**>dead)[0] = spares.first
        spares.first = dead
        spares.count += 1
    else:
        PyObject_Free(dead)
"""
