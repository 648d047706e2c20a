"""`Facts` as a notebook shows it."""

from xml.etree import ElementTree

from aiokanren import Facts


def shown(facts):
    """The caption, and the text of each cell."""
    table = ElementTree.fromstring(facts._repr_html_())
    rows = [["".join(cell.itertext()) for cell in row] for row in table.iter("tr")]
    return "".join(table.find("caption").itertext()), rows


def test_values_show_as_python_prints_them_under_the_names_of_their_columns():
    facts = Facts([(7, "7"), (None, [7.0])], name="pairs", columns=["a", "b"])
    assert shown(facts) == ("pairs: 2 rows", [["a", "b"], ["7", "'7'"], ["None", "[7.0]"]])


def test_a_table_without_columns_has_no_heading():
    assert shown(Facts([(1, 2)])) == ("facts: 1 row", [["1", "2"]])
    assert shown(Facts()) == ("facts: 0 rows", [])


def test_markup_in_a_name_a_column_or_a_value_shows_as_text():
    markup = "<b>&amp;</b>"
    facts = Facts([(markup,)], name=markup, columns=[markup])
    assert shown(facts) == (f"{markup}: 1 row", [[markup], [repr(markup)]])


def test_many_rows_many_columns_and_long_values_are_cut_with_a_mark():
    _, rows = shown(Facts([("<" * 500, *range(n, n + 50)) for n in range(100)]))
    assert (len(rows), rows[-1]) == (26, ["... 75 more"])
    assert (len(rows[0]), rows[0][-1]) == (21, "...")
    assert rows[0][0] == "'" + "<" * 79 + "..."
