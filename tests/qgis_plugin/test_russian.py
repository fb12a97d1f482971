import ast
import re
from xml.etree import ElementTree

from real_qgis import play, with_the_plugin
from support import ROOT

from sar_geo.cli.describe import describe

PLUGIN = ROOT / "sar_geo/qgis_plugin"
RUSSIAN = {
    message.findtext("source"): message.findtext("translation")
    for message in ElementTree.parse(PLUGIN / "i18n/sar_geo_ru.ts").iter("message")
}


def sources():
    for command in describe():
        yield from (command["stage"], command["title"], *command["help"].split("\n"))
        yield from (parameter["help"] for parameter in command["parameters"])
    for path in PLUGIN.glob("*.py"):
        for node in ast.walk(ast.parse(path.read_text("utf-8"))):
            called = isinstance(node, ast.Call) and getattr(node.func, "id", "") == "tr"
            if called and isinstance(node.args[0], ast.Constant):
                yield node.args[0].value


def test_every_text_is_translated_with_its_flags_and_blanks():
    assert set(sources()) == set(RUSSIAN)
    for source, translation in RUSSIAN.items():
        assert re.findall("{}|--[a-z]+", source) == re.findall("{}|--[a-z]+", translation)
        assert re.search("[а-я«]", translation, re.I) or source == "Python"


def test_qgis_in_russian_shows_the_translation(tmp_path):
    seen = play(with_the_plugin(tmp_path, "ru_RU"), tmp_path, "runs.in_russian", *RUSSIAN)
    assert seen["texts"] == list(RUSSIAN.values()), "run: make translations"
    assert seen["shown"] == ["План: возможности съёмки с орбиты", "1. До съёмки", "Начало, UTC"]
    assert "«Пределы угла падения, в градусах»" in seen["log"]
