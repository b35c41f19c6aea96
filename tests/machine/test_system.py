from tests.commands import fairdiv


def test_a_label_that_the_terminal_cannot_show_is_spelt_out(tmp_path):
    (form := tmp_path / "form.csv").write_text("name,Łeba,Oslo\nAnn,1,5\nBob,4,2\n", "utf-8")
    assert r"\u0141" in fairdiv("allocate", form, PYTHONIOENCODING="iso8859-1").stdout
