from benchmarks import line_rules
from tests.builders import coil, order, problem


def test_the_plain_plan_is_costed_under_the_same_rules(tmp_path, capsys):
    (tmp_path / "one.json").write_text(problem([order(min_area_m2=40, max_area_m2=40)], [coil()]).model_dump_json())
    assert line_rules.main(["returns", str(tmp_path / "one.json"), "--seconds", "20"]) == 0
    row = capsys.readouterr().out.splitlines()[-1].strip("| ").split(" | ")
    assert float(row[1]) >= 0.3 * 100 + 20
    assert (row[2], float(row[4]), row[5]) == ("40.00%", 0.3 * 40 + 0.03 * 60 + 20, "100.00%")
