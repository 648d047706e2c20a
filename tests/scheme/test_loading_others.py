"""Files that name other files, and the limits on a program."""

import pytest

from aiokanren.scheme import SchemeError, load, loads


def write(folder, **files):
    folder.mkdir(exist_ok=True)
    for name, text in files.items():
        (folder / name).write_text(text)
    return folder / "main"


@pytest.mark.parametrize(
    "header",
    [
        '#lang racket/base\r\n(require minikanren "../mk.rkt") (provide (all-defined-out))',
        '\ufeff#!/usr/bin/scheme --script\n(load "mk-vicare.scm") (load "faster/mk.scm")',
        "#!r6rs",
    ],
)
def test_a_header_for_another_scheme_is_skipped(header):
    assert list(loads(f"{header}\n(defrel (a))")) == ["a"]


def test_each_file_is_read_once_from_the_folder_of_the_one_that_names_it(tmp_path):
    write(tmp_path / "lib", a='(include "b") (defrel (a) (b))', b='(load "../main") (defrel (b))')
    main = write(tmp_path, main='(load "lib/a") (require "lib/b") (defrel (c) (a))')
    assert list(load(main)) == ["b", "a", "c"]


@pytest.mark.parametrize(
    ("text", "place"),
    [('(load "bad")', "bad:2:1"), (' (load "absent")', "main:1:2"), ("(load bad)", "main:1:1")],
)
def test_a_fault_is_placed_in_the_file_that_has_it(tmp_path, text, place):
    with pytest.raises(SchemeError, match=place):
        load(write(tmp_path, main=text, bad="\n("))


def test_a_text_opens_no_file(tmp_path):
    with pytest.raises(SchemeError, match="only a file"):
        loads(f'(load "{write(tmp_path, main="").as_posix()}")')


def test_the_limit_on_size_counts_loaded_files(tmp_path):
    half = " " * 4_000_000
    with pytest.raises(SchemeError, match="8,000,000 bytes"):
        load(write(tmp_path, main='(load "other")' + half, other=half))


@pytest.mark.parametrize(("character", "count"), [(" ", 8_000_000), ("(", 50_000), ("'", 50_000)])
def test_a_text_past_a_limit_is_refused(character, count):
    with pytest.raises(SchemeError, match=f"at most {count:,}"):
        loads(character * (count + 1))
