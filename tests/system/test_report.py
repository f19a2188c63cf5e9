import json
import shutil
from xml.etree import ElementTree

import pytest
from conftest import icrx, rows_of
from selenium import webdriver
from selenium.webdriver.chrome.service import Service
from selenium.webdriver.common.action_chains import ActionChains
from selenium.webdriver.common.by import By
from selenium.webdriver.support.select import Select
from selenium.webdriver.support.wait import WebDriverWait

HOSTILE_NAME = "<script>alert(1)<!--'\"=1+1"


@pytest.fixture(scope="module")
def downloads(tmp_path_factory):
    return tmp_path_factory.mktemp("downloads")


@pytest.fixture(scope="module")
def browser(downloads):
    options = webdriver.ChromeOptions()
    # The last two keep the browser itself off the network.
    for flag in (
        "--headless=new",
        "--no-sandbox",
        "--window-size=1300,1000",
        "--disable-background-networking",
        "--host-resolver-rules=MAP * ~NOTFOUND",
    ):
        options.add_argument(flag)
    options.set_capability("goog:loggingPrefs", {"browser": "ALL", "performance": "ALL"})
    options.add_experimental_option("prefs", {"download.default_directory": str(downloads)})
    with webdriver.Chrome(service=Service(shutil.which("chromedriver")), options=options) as driver:
        yield driver


@pytest.fixture
def page(browser):
    """Fails the test on any console message, or any request for something other than a page."""
    browser.get_log("performance")
    yield browser
    assert browser.get_log("browser") == []
    events = [json.loads(entry["message"])["message"] for entry in browser.get_log("performance")]
    urls = [event["params"]["request"]["url"] for event in events if event["method"] == "Network.requestWillBeSent"]
    assert [url for url in urls if url.startswith("file:")]
    assert [
        url
        for url in urls
        if not url.startswith(("data:", "blob:", "chrome:")) and not (url.startswith("file:") and url.endswith(".html"))
    ] == []


@pytest.fixture(scope="module")
def result(archive, tmp_path_factory):
    folder = tmp_path_factory.mktemp("report")
    (folder / HOSTILE_NAME).symlink_to(archive)
    icrx("run", folder / HOSTILE_NAME, "-o", folder / "out")
    return folder / "out"


def text(page, name):
    return page.find_element(By.ID, name).text


def figures(page):
    return {figure.get_attribute("id") for figure in page.find_elements(By.TAG_NAME, "figure")}


def test_shows_the_run_and_keeps_its_name_as_text(page, result):
    page.get((result / "report.html").as_uri())
    assert text(page, "name") == HOSTILE_NAME
    assert f"{len(rows_of(result / 'peaks.csv')):,}\npeaks" in text(page, "figures")
    assert len(page.find_elements(By.CSS_SELECTOR, "#segments tbody tr")) == 6
    assert figures(page) >= {
        "error-plot",
        "error-histogram",
        "resolving-power",
        "line-shape",
        "spectrum",
        "classes",
        "density",
    }


def test_zooms_and_names_the_peak_under_the_pointer(page, result):
    rows = rows_of(result / "peaks.csv")
    page.get((result / "report.html").as_uri())
    shown = lambda: int(text(page, "view").split()[0].replace(",", ""))  # noqa: E731
    assert shown() == len(rows)
    canvas = page.find_element(By.CSS_SELECTOR, "#spectrum canvas")
    page.execute_script("arguments[0].scrollIntoView({block: 'center'})", canvas)
    ActionChains(page).move_to_element(canvas).click_and_hold().move_by_offset(100, 0).release().perform()
    assert 0.03 * len(rows) < shown() < 0.2 * len(rows)
    page.find_element(By.ID, "one-mass").click()
    low, high = (float(word) for word in text(page, "view").split()[-3::2])
    assert high - low < 1
    tallest = max((row for row in rows if low < float(row["mz"]) < high), key=lambda row: float(row["intensity"]))
    pixel = page.execute_script("return spectrum.scales.x.getPixelForValue(arguments[0])", float(tallest["mz"]))
    ActionChains(page).move_to_element_with_offset(canvas, round(pixel - canvas.size["width"] / 2), 0).perform()
    assert text(page, "tooltip").startswith(f"{tallest['formula']} {tallest['ion']}")


def test_picks_a_class(page, result):
    page.get((result / "report.html").as_uri())
    Select(page.find_element(By.ID, "class")).select_by_value("O1S1")
    Select(page.find_element(By.ID, "ion")).select_by_value("")
    members = [row for row in rows_of(result / "peaks.csv") if row["class"] == "O1S1" and not row["isotopes"]]
    assert text(page, "class-status") == f"{len(members)} monoisotopic ions in class O1S1"
    bars = page.execute_script(
        "return Chart.getChart(document.querySelector('#dbe-distribution canvas')).data.datasets[0].data"
    )
    assert {bar["x"] for bar in bars} == {int(row["dbe"]) for row in members}


def test_searches_by_formula_and_by_mz(page, result):
    row = [row for row in rows_of(result / "peaks.csv") if row["class"] == "N1O1"][40]
    page.get((result / "report.html").as_uri())
    for query in (row["formula"], row["mz"][:-3]):
        page.find_element(By.ID, "search").clear()
        page.find_element(By.ID, "search").send_keys(query)
        assert f"{row['formula']} {row['ion']}" in text(page, "matches")
        assert row["mz"][:7] in text(page, "matches")
    page.find_element(By.ID, "search").send_keys("x")
    assert text(page, "search-status") == "0 found"


def test_saves_a_plot_for_print(page, result, downloads):
    page.get((result / "report.html").as_uri())
    page.find_element(By.CSS_SELECTOR, "#error-plot .save").click()
    picture = downloads / "mass-error-against-m-z.png"
    WebDriverWait(page, 20).until(lambda _: picture.exists())
    assert int.from_bytes(picture.read_bytes()[16:20], "big") > 2000


def test_saves_a_plot_as_vectors(page, result, downloads):
    page.get((result / "report.html").as_uri())
    page.find_element(By.CSS_SELECTOR, "#error-plot .save-svg").click()
    picture = downloads / "mass-error-against-m-z.svg"
    WebDriverWait(page, 20).until(lambda _: picture.exists())
    svg = ElementTree.parse(picture)
    assert {"m/z", "error (ppm)"} <= {node.text for node in svg.findall(".//{*}text")}
    paths = svg.findall(".//{*}path")
    assert max(path.get("d").count("M") for path in paths) > 1000
    assert sum(path.get("stroke") == "#000000" and path.get("d").count("L") > 10 for path in paths) == 3


def test_shows_blank_peaks_compound_classes_and_groups(page, study, tmp_path):
    table = rows_of(study / "results/a_1/peaks.csv")
    (tmp_path / "blank.csv").write_text("m/z,I\n" + "".join(f"{row['mz']},{row['intensity']}\n" for row in table[::50]))
    icrx(
        "run",
        study / "wide.csv",
        "--sample",
        "a_1",
        "--blank",
        tmp_path / "blank.csv",
        "--preset",
        "organic-matter",
        "-o",
        tmp_path / "out",
    )
    page.get((tmp_path / "out/report.html").as_uri())
    assert "explained by blanks" in text(page, "figures")
    assert "compound-classes" in figures(page)
    legend = "return Chart.getChart(document.querySelector(arguments[0])).data.datasets.map(own => own.label)"
    assert "in a blank" in page.execute_script(legend, "#spectrum canvas")
    icrx("compare", study / "results", "--samples", study / "sheet.csv", "-o", tmp_path / "compared")
    page.get((tmp_path / "compared/report.html").as_uri())
    assert page.execute_script(legend, "#pca canvas") == ["a", "b"]
    assert "formulas tested" in text(page, "group-tests")
    Select(page.find_element(By.ID, "side-right")).select_by_visible_text("b_1")
    assert "in b_1" in text(page, "dbe-right")


@pytest.mark.parametrize(
    ("options", "view"),
    [
        (["--no-assign"], "kmd-ch2"),
        (["--preset", "hdx"], "exchange"),
        (["--preset", "mobility"], "ccs-ch2"),
        (["--mz-min", "900"], "spectrum"),
    ],
)
def test_each_workflow_has_its_view(page, tmp_path, options, view):
    features = "".join(f"{12 * c + (2 * c - 6) * 1.007825 - 0.00055:.5f},9000,{80 + 5 * c}\n" for c in range(8, 30))
    (tmp_path / "list.csv").write_text("m/z,Abundance,CCS\n" + features)
    icrx("run", tmp_path / "list.csv", "-o", tmp_path / "out", *options)
    page.get((tmp_path / "out/report.html").as_uri())
    assert view in figures(page)


def test_batch_index_links_reports_that_can_be_compared(page, archive, tmp_path):
    (tmp_path / "archive").mkdir()
    for name, segment in ((HOSTILE_NAME, 1), ("plain", 2)):
        (tmp_path / "archive" / f"{name}.d").symlink_to(archive / f"segment_00{segment}.d")
    icrx("batch", tmp_path / "archive", "-o", tmp_path / "out")
    page.get((tmp_path / "out/index.html").as_uri())
    page.find_element(By.LINK_TEXT, HOSTILE_NAME).click()
    assert text(page, "name") == HOSTILE_NAME
    icrx("compare", tmp_path / "out", "-o", tmp_path / "compared")
    page.get((tmp_path / "compared/report.html").as_uri())
    assert figures(page) == {"pca", "differences", "classes", "dbe-left", "dbe-right"}
    assert HOSTILE_NAME in text(page, "samples")


def test_batch_index_sorts_filters_and_marks_outliers_among_ten_thousand(page, archive, tmp_path):
    icrx("batch", archive, "-o", tmp_path)
    index = tmp_path / "index.html"
    head, rest = index.read_text().split('id="data">', 1)
    rows, tail = rest.split("</script>", 1)
    first = json.loads(rows)[0]
    many = [
        first
        | {
            "name": f"oil {n}",
            "acquired": f"{2010 + n // 1000}-03-{1 + n % 28:02}T10:00:00",
            "mean_resolving_power": 4e5 + 7 * n,
        }
        for n in range(10_000)
    ]
    many[4321]["mean_resolving_power"] = 9e4
    index.write_text(f'{head}id="data">{json.dumps(many)}</script>{tail}')
    page.get(index.as_uri())

    def names():
        return [cell.text for cell in page.find_elements(By.CSS_SELECTOR, "#samples td:first-child")[:2]]

    assert figures(page) == {"mean_resolving_power", "calibration_error_ppm", "noise_level", "percent_assigned"}
    assert len(page.find_elements(By.CSS_SELECTOR, "#samples tbody tr")) == 100
    page.find_element(By.ID, "next").click()
    assert names() == ["oil 100", "oil 101"]
    for expected in (["oil 4321", "oil 0"], ["oil 9999", "oil 9998"]):
        page.find_element(By.XPATH, "//th/button[.='resolving power']").click()
        assert names() == expected
    page.find_element(By.ID, "filter").send_keys("2014-03")
    assert text(page, "shown") == "1,000 of 10,000 samples"
    Select(page.find_element(By.ID, "show")).select_by_value("outliers")
    assert names() == ["oil 4321"]
    assert page.find_element(By.CSS_SELECTOR, "#samples .flagged").text == "90,000"


@pytest.mark.parametrize(("run", "title"), [("chromatogram", "Trace"), ("image", "Map")])
def test_follows_any_formula_through_the_scans(page, request, run, title):
    result = request.getfixturevalue(run)
    page.get((result / "report.html").as_uri())
    assert {"total-ions", "trace", "run-shift"} <= figures(page)
    assert ("class-traces" in figures(page)) == (run == "chromatogram")
    assert "richest scan" in text(page, "line-shape")
    row = next(
        row for row in rows_of(result / "peaks.csv") if row["formula"] and not row["isotopes"] and float(row["sn"]) > 50
    )
    search = page.find_element(By.ID, "trace-search")
    search.send_keys(row["formula"])
    assert f"{title} of {row['formula']}" in text(page, "trace")
    search.clear()
    search.send_keys(row["mz"])
    assert row["formula"] in text(page, "trace")
    if run == "chromatogram":
        heights = page.execute_script(
            "return Chart.getChart(document.querySelector('#trace canvas')).data.datasets[0].data.map(p => p.y)"
        )
        assert heights.index(max(heights)) + 1 == int(row["apex_scan"])
        assert max(heights) == pytest.approx(float(row["intensity"]), rel=1e-5)


def downloaded(page, path):
    WebDriverWait(page, 20).until(lambda _: path.exists() and path.stat().st_size > 0)
    return rows_of(path)


def test_explains_a_peak_and_saves_a_decision_that_a_run_obeys(page, archive, result, downloads, tmp_path):
    rows = [row for row in rows_of(result / "peaks.csv") if row["class"] == "N1" and not row["isotopes"]]
    row = max(rows, key=lambda own: float(own["sn"]))
    page.get((result / "report.html").as_uri())
    page.find_element(By.ID, "search").send_keys(row["mz"])
    assert figures(page) >= {"measured-line", "isotope-pattern", "series"}
    told = json.loads(icrx("explain", result, "--mz", row["mz"], "--json").stdout)["candidates"][0]["evidence"]
    cells = [cell.text for cell in page.find_elements(By.CSS_SELECTOR, "#candidates tbody tr:first-child td")]
    assert cells[0] == f"{row['formula']} {row['ion']} (assigned)"
    assert [float(cell) for cell in cells[3:7]] == pytest.approx(list(told.values())[:4], abs=0.3)
    page.find_element(By.ID, "remove-formula").click()
    page.find_element(By.ID, "save-decisions").click()
    assert len(downloaded(page, downloads / "decisions.csv")) == 1
    icrx("run", archive, "--decisions", downloads / "decisions.csv", "-o", tmp_path)
    assert [own["formula"] for own in rows_of(tmp_path / "peaks.csv") if own["mz"] == row["mz"]] == [""]


def test_searches_by_class_ion_and_name_which_stays_text(page, archive, result, tmp_path):
    rows = [row for row in rows_of(result / "peaks.csv") if row["class"] == "N1" and not row["isotopes"]]
    row = max((own for own in rows if own["ion"] == "[M+H]+"), key=lambda own: float(own["sn"]))
    (tmp_path / "known.tsv").write_text(f"formula\tname\n{row['formula']}\t{HOSTILE_NAME}\n")
    icrx("run", archive, "--known", tmp_path / "known.tsv", "-o", tmp_path / "out")
    page.get((tmp_path / "out/report.html").as_uri())
    for query in ("alert", f"C{row['C']}H{int(row['H']) + 1}N+", "N1"):
        page.find_element(By.ID, "search").clear()
        page.find_element(By.ID, "search").send_keys(query)
        assert HOSTILE_NAME in page.find_element(By.ID, "matches").get_attribute("textContent")
    assert int(text(page, "search-status").split()[0]) == pytest.approx(len(rows), abs=2)


def test_separates_ion_types_and_saves_the_data_of_every_figure(page, result, downloads):
    page.get((result / "report.html").as_uri())
    assert {"error-violins", "class-counts", "nitrogen-carbon"} <= figures(page)
    assert "compound-classes" not in figures(page)
    Select(page.find_element(By.ID, "class")).select_by_value("N1")
    Select(page.find_element(By.ID, "ion")).select_by_value("[M+H]+")
    page.execute_script("window.saved = []; saveCsv = (rows) => saved.push(rows.length)")
    for button in page.find_elements(By.CLASS_NAME, "save-data"):
        button.click()
    assert len(page.execute_script("return saved.filter((rows) => rows > 1)")) == len(figures(page))
    page.refresh()
    Select(page.find_element(By.ID, "class")).select_by_value("N1")
    Select(page.find_element(By.ID, "ion")).select_by_value("[M+H]+")
    page.find_element(By.CSS_SELECTOR, "#dbe-carbon .save-data").click()
    cells = downloaded(page, downloads / "dbe-against-carbon-number-n1-m-h-.csv")
    own = [
        row
        for row in rows_of(result / "peaks.csv")
        if (row["class"], row["ion"], row["isotopes"]) == ("N1", "[M+H]+", "")
    ]
    assert {(cell["carbon number"], cell["DBE"]) for cell in cells} == {(row["C"], row["dbe"]) for row in own}
