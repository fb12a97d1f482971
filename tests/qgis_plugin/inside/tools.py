"""What the scenarios share."""

import time
from pathlib import Path

from qgis import core
from qgis.PyQt.QtTest import QTest

DATA = Path(__file__).parents[3] / "data"
PLAN = {"INPUT": str(DATA / "targets.csv"), "ORBIT": str(DATA / "orbit.toml"), "DATUM": "WGS84"}
SETTING = "Processing/Configuration/SAR_GEO_EXECUTABLE"


def algorithm(name):
    return core.QgsApplication.processingRegistry().algorithmById(f"sar_geo:{name}")


def wait_until(condition):
    deadline = time.monotonic() + 90
    while not condition():
        assert time.monotonic() < deadline
        QTest.qWait(10)


def as_task(name, parameters, meanwhile=lambda task: None):
    """Run on a worker thread, as the toolbox does."""
    context, feedback, ended, progress = (
        core.QgsProcessingContext(),
        core.QgsProcessingFeedback(),
        [],
        [],
    )
    context.setProject(core.QgsProject.instance())
    feedback.progressChanged.connect(progress.append)
    task = core.QgsProcessingAlgRunnerTask(algorithm(name), parameters, context, feedback)
    if task.isCanceled():
        return {"ok": False, "log": feedback.textLog()}
    task.executed.connect(lambda *outcome: ended.append(outcome))
    core.QgsApplication.taskManager().addTask(task)
    meanwhile(task)
    wait_until(lambda: ended)
    from processing.gui.Postprocessing import handleAlgorithmResults

    handleAlgorithmResults(algorithm(name), context, feedback, parameters=parameters)
    return {"ok": ended[0][0], "log": feedback.textLog(), "progress": progress, **ended[0][1]}


def ids(source):
    return sorted({feature["id"] for feature in core.QgsVectorLayer(source).getFeatures()})


def tree():
    """Return the legend: a layer as its name, and a group as {name: children}."""

    def entry(node):
        if isinstance(node, core.QgsLayerTreeLayer):
            return node.name()
        return {node.name(): [entry(child) for child in node.children()]}

    return [entry(node) for node in core.QgsProject.instance().layerTreeRoot().children()]


def to_load(path):
    return core.QgsProcessingOutputLayerDefinition(str(path), core.QgsProject.instance())


def layer_named(start):
    layers = core.QgsProject.instance().mapLayers().values()
    (layer,) = (layer for layer in layers if layer.name().startswith(start))
    return layer
