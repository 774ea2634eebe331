import io
import json
import warnings

import openpyxl
import pytest

import rootspan
from instances.formats.native import to_document
from instances.sheets.cells import readings

EDGES = "from,to,cost,delay\nHub,Mühle,1250.5,2\nMühle,007,30,1.5\nHub,007,2000,1\n007,Farm,4,1\n"
NODES = "id,required,prize\nHub,,\nMühle,yes,\n007,yes,\nFarm,,2.5\n"


def german(text):
    return text.replace(",", ";").replace(".", ",")


def workbook(**sheets):
    book, out = openpyxl.Workbook(), io.BytesIO()
    book.remove(book.active)
    for title, rows in sheets.items():
        page = book.create_sheet(title)
        for row in rows:
            page.append(row)
        for cell in (cell for row in page.iter_rows() for cell in row if cell.value == 7):
            cell.number_format = "000"
    book.save(out)
    return out.getvalue()


def cells(text):
    def typed(cell):
        return float(cell) if cell[:1].isdigit() else {"yes": True, "": None}.get(cell, cell)

    return [list(map(typed, line.split(","))) for line in text.splitlines()]


@pytest.fixture
def read(saved):
    def run(edges=EDGES, nodes=NODES, **keywords):
        keywords = {"nodes": nodes and saved(nodes, "nodes.csv"), "root": "Hub"} | keywords
        return rootspan.read(saved(edges, "edges.csv"), **keywords)

    return run


def test_a_clean_table(read):
    instance = read(delay_bound=3)
    assert instance.ids == ("Hub", "Mühle", "007", "Farm")
    assert (instance.cost.tolist(), instance.prize[3]) == ([1250.5, 30, 2000, 4], 2.5)
    assert rootspan.solve(instance).objective == 2032.5
    assert rootspan.solve(read()).objective == 1283


FORMS = {
    "byte-order mark": lambda text: text.encode("utf-8-sig"),
    "UTF-16": lambda text: text.replace(",", "\t").replace("\n", "\r\n").encode("utf-16"),
    "UTF-16 without a mark": lambda text: text.encode("utf-16-be"),
    "old line ends": lambda text: text.replace("\n", "\r"),
    "decimal commas": german,
    "separator line": lambda text: "sep=;\n" + german(text),
    "thousands points": lambda text: german(text).replace("1250", "1.250").replace("2000", "2.000"),
    "thousands commas": lambda t: t.replace("1250.5", '"1,250.5"').replace("2000", '"2,000"'),
    "thousands spaces": lambda text: german(text).replace("1250", "1\u202f250"),
    "thousands apostrophes": lambda text: text.replace("2000", "2'000"),
    "currency": lambda text: german(text).replace("2000", "2.000,00 €"),
    "title rows": lambda text: "2024 plan, from A to B\nName,J. Doe\n\n" + text,
    "blank rows": lambda text: "\n" + text.replace("\n", "\n,,\n\n"),
    "blank columns": lambda text: "," + text.replace("\n", ",,\n,"),
    "stray spaces": lambda text: text.replace(",", "\xa0 , ").replace("\n", " \n"),
    "quotes": lambda text: '"' + text.replace(",", '", "').replace("\n", '"\n"') + '"',
    "upper-case header": lambda text: text.split("\n")[0].upper() + text[text.index("\n") :],
    "case of ids": lambda text: text.replace("Hub,007", "HUB,007"),
    "decomposed letters": lambda text: text.replace("ü", "u\u0308", 1),
    "other names": lambda t: t.replace("from,to,cost,delay", "Source,Target,Weight,Latency (ms)"),
    "x and TRUE": lambda text: text.replace("yes", "x", 1).replace("yes", "TRUE"),
    "no": lambda text: text.replace("Farm,,", "Farm,No,"),
    "xlsx": lambda text: workbook(Plan=[["A title"], [], *cells(text)]),
}


@pytest.mark.parametrize("form", FORMS)
def test_files_as_they_are_saved(read, form):
    clean = to_document(read())
    with warnings.catch_warnings(action="error"):
        assert to_document(read(FORMS[form](EDGES), FORMS[form](NODES))) == clean


def test_code_pages(read):
    clean = to_document(read())
    with pytest.warns(rootspan.InputWarning, match="read as Windows-1252, giving 'Hub,Mühle"):
        assert to_document(read(EDGES.encode("cp1252"))) == clean
    polish = [text.replace("Mühle", "Łódź").encode("cp1250") for text in (EDGES, NODES)]
    assert read(*polish, encoding="cp1250").ids[1] == "Łódź"
    with pytest.raises(rootspan.InputError, match=r"line 2 is not UTF-8.*--encoding"):
        read(EDGES.replace("Mühle", "Мельница").encode("cp1251"))


def test_units_totals_and_repeated_headers_are_no_records(read):
    with pytest.warns(rootspan.InputWarning, match="is no record"):
        instance = read(
            EDGES.replace("\n", "\n,,EUR,ms\n", 1) + "from,to,cost,delay\nTotal,,3284.5,\n"
        )
    assert len(instance.u) == 4


def test_one_workbook_may_hold_all_tables(saved, read):
    book = workbook(Notes=[["hello"]], Nodes=cells(NODES), Edges=cells(EDGES))
    assert to_document(rootspan.read(saved(book, "a.xlsx"), root="Hub")) == to_document(read())
    two = saved(workbook(May=cells(EDGES), June=cells(EDGES)[:3]), "b.xlsx")
    with pytest.raises(rootspan.InputError, match="'May' and 'June' could both"):
        rootspan.read(two)
    assert len(rootspan.read(two, sheet="june").u) == 2


def test_spellings_of_numbers():
    assert readings("1,234") == {".": 1234, ",": 1.234}
    assert readings("0,125") == {",": 0.125}
    assert readings("1,23,456.5") == {".": 123456.5}
    assert readings("1.5E+3") == {".": 1500}
    assert [readings(text) for text in ("1,2,3", "12 5", "nan", "5%", ".", "1_000")] == [{}] * 6


@pytest.mark.parametrize(
    ("edges", "nodes", "keywords", "message"),
    [
        ("from;to;cost\nHub;a;1.250\n", None, {}, "row 2: cost is '1.250', .*1.25 or 1250; say"),
        ('from,to,cost\nHub,a,"1,250"\n', None, {}, "could be 1.25 or 1250"),
        (EDGES, NODES, {"decimal": ","}, "but the decimal mark is ','"),
        (EDGES.replace("1250.5", "1250,5"), NODES, {}, "row 2 has more cells"),
        (EDGES.replace(",1.5", ","), NODES, {"delay_bound": 9}, "row 3: delay is missing"),
        (EDGES.replace("delay", "lag"), NODES, {"delay_bound": 9}, "no column gives the delay"),
        (EDGES.replace("delay", "dealy"), NODES, {}, "column 'dealy' the delay"),
        (EDGES.replace("delay", "cost"), NODES, {}, "two columns are called 'cost'"),
        (EDGES.replace("delay", "Cost (USD)"), NODES, {}, "both 'cost' and 'Cost \\(USD\\)'"),
        (EDGES.replace("cost", "cost/m"), NODES, {}, "column 'cost/m' the cost"),
        (EDGES, NODES.replace("required", "requried"), {}, "column 'requried' the required"),
        (EDGES, NODES.replace("prize", "price"), {}, "column 'price' the prize"),
        (EDGES, NODES.replace("yes", "maybe"), {}, "row 3: required must be yes or no"),
        (EDGES.replace(",30,", ",,"), NODES, {}, "row 3: cost is missing"),
        (EDGES.replace(",30,", ",#N/A,"), NODES, {}, "row 3: cost must be a number"),
        (EDGES.replace(",30,", ",-30,"), NODES, {}, "must not be negative"),
        (EDGES.replace("007", "7"), NODES, {}, "no edge ends at '007', but .* has '7'"),
        (EDGES.replace("Hub,007", "hub,007"), None, {}, "'hub' and 'Hub' may be one node"),
        (EDGES.replace("Mühle,007", '"Mühle,007'), NODES, {}, "quotation mark is not closed"),
        (EDGES, NODES + "Farm,,1\n", {}, "row 6: id 'Farm' is used twice"),
        (EDGES.split("\n", 1)[1], NODES, {}, "no header row names 'from' and 'to'"),
        ("Van,Naar,cost\nA,B,4\n", None, {}, "no header row .* 'Van', 'Naar'"),
        (EDGES, NODES, {"terminals": "Hub,Fram"}, "'Fram' is not one .* did you mean 'Farm'"),
        (EDGES, NODES, {"columns": "cost=Price"}, "there is no column 'Price'"),
        (EDGES, NODES, {"columns": "amount=cost"}, "no column 'cost' was found to read as amount"),
        (EDGES, NODES, {"problem": "communication", "root": None}, "needs --demands"),
        (workbook(A=[["from", "to", "cost"], ["a", "b", "=1+1"]]), None, {}, "without a saved"),
        (b"PK\x03\x04 cut short", None, {}, "not a readable xlsx"),
        (b"\xd0\xcf\x11\xe0", None, {}, "old or encrypted Excel"),
    ],
)
@pytest.mark.filterwarnings("ignore::instances.errors.InputWarning")
def test_no_silent_misreads(read, edges, nodes, keywords, message):
    with pytest.raises(rootspan.InputError, match=message) as error:
        read(edges, nodes, **keywords)
    assert ".csv" in str(error.value)


def test_the_user_settles_what_is_in_doubt(read):
    assert read("from;to;cost\nHub;a;1.250\n", None, decimal=",").cost.tolist() == [1250]
    assert not read(nodes=NODES.replace("prize", "price"), ignore="price").prize.any()
    renamed = EDGES.replace("from,to,cost,delay", "Van,Naar,Euro,Lag")
    named = read(renamed, columns="from=van,to=Naar,cost=Euro,delay=Lag")
    assert to_document(named) == to_document(read())
    assert "cost = 'Euro'" in named.notes[0]
    both = read(EDGES.replace("cost", "dist"), columns="delay=dist")
    assert both.cost.tolist() == both.delay.tolist() == [1250.5, 30, 2000, 4]
    assert read(columns={"cost": 1}).cost.tolist() == [1] * 4


def test_who_is_required(read):
    assert read(nodes=None).required.all()
    assert read(nodes="name\nFarm\n").required.tolist() == [True, False, False, False]
    assert read(terminals="farm, 007").required.tolist() == [False, False, True, True]


def test_constraints_on_columns(read):
    instance = read(constraints="edges:delay<=3", nodes=None, terminals="Mühle,007")
    assert rootspan.solve(instance).objective == 2030
    with pytest.raises(rootspan.InputError, match="no column gives 'duct'"):
        read(constraints=["edges:duct<=3"])


def test_all_three_problems_from_the_command_line(cli, saved):
    edges = saved("from,to,cost\na,b,1\nb,c,2\na,c,4\nc,d,1\n", "edges.csv")
    demands = saved("Source;Target;Traffic\na;c;10\nb;a;0,5\n", "demands.csv")
    nodes = saved("id,required,redundant\nc,x,x\n", "nodes.csv")
    for options, objective in (
        (["--root", "a", "--terminals", "b,c"], 3),
        (["--root", "a", "--nodes", nodes], 7),
        (["--demands", demands], 30.5),
    ):
        status, out, err = cli("solve", edges, *options, "--json")
        assert (status, json.loads(out)["objective"]) == (0, objective)
        assert "edges.csv: used from, to, cost" in err
        assert cli("check", edges, saved(out, "result.json"), *options)[0] == 0
    assert cli("solve", edges, "--nodes", nodes, "--root", "a", "-o", nodes)[0] == 2


def test_demands_as_a_matrix(read, saved):
    matrix = "Traffic per day\n,Hub,Farm\nHub,-,2.5\nFarm,1,\n"
    for content in (matrix, german(matrix), workbook(A=cells(matrix))):
        instance = read(nodes=None, root=None, demands=saved(content, "demands.csv"))
        assert [column.tolist() for column in instance.demands] == [[0, 3], [3, 0], [2.5, 1]]


def test_size_limits(read, saved, monkeypatch):
    for text in ("1000000000\n0 1\n", "SECTION Graph\nNodes 1000000000\n"):
        with pytest.raises(rootspan.InputError, match="more than the limit of 2,000,000"):
            rootspan.read(saved(text))
    monkeypatch.setattr("instances.formats.tables.MOST_EDGES", 3)
    with pytest.raises(rootspan.InputError, match="limit of 3 rows"):
        read()
    monkeypatch.setattr("instances.formats.workbooks.MOST_BYTES", 5000)
    with pytest.raises(rootspan.InputError, match="unpacked, the workbook is larger"):
        read(workbook(A=cells(EDGES)))


def test_an_open_quotation_mark_is_placed_where_it_starts(saved):
    path = saved('from,to,cost\na,b,1\n"b,c,2\nc,d,3\nd,e,4\n', "edges.csv")
    with pytest.raises(rootspan.InputError, match="row 3: a quotation mark is not closed"):
        rootspan.read(path)


def test_a_value_beyond_the_last_heading_is_not_dropped_silently(saved):
    path = saved("from,to,cost,\na,b,2,\nb,c,1,5\n", "edges.csv")
    with pytest.warns(rootspan.InputWarning, match="row 3: '5' is under no heading"):
        rootspan.read(path)
