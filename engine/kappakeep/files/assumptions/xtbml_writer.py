"""A table as XTbML, laid out as the Society of Actuaries' table service lays out its own."""

import re
from xml.etree.ElementTree import Element, SubElement, indent, tostring

import numpy as np

from kappakeep.basis.table import Table
from kappakeep.core.arrays import Floats, Ints

_NOT_IN_XML = re.compile("[^\t\n\r\x20-\ud7ff\ue000-\ufffd\U00010000-\U0010ffff]")
_SCALE_TYPES = {"Age": ("3", "Age"), "Year": ("2", "Ordinal Date"), "Duration": ("2", "Ordinal Date")}


def xtbml_of(table: Table) -> bytes:
    """Every rate is written with all its digits, so it is read back bit for bit."""
    if table.kind == "improvement":
        code, content = "22", "Projection Scale"
    else:
        code, content = (
            ("78", "Annuitant Mortality") if table.years is None else ("3", "Generational Mortality")
        )
    layout = "By age" if table.years is None else "By age and calendar year"
    if table.select is not None:
        layout = "Select rates by issue age, and ultimate rates by attained age"
    root = Element("XTbML")
    head = SubElement(root, "ContentClassification")
    _add(
        head,
        TableIdentity="0",
        ProviderDomain="kappakeep",
        ProviderName="kappakeep",
        TableReference="kappakeep",
    )
    SubElement(head, "ContentType", tc=code).text = content
    _add(head, TableName=table.name or content, TableDescription=table.description or layout, Comments=layout)
    _add(head, KeyWord=content)
    if (select := table.select) is not None:
        durations = np.arange(1, select.rates.shape[1] + 1)
        _add_table(root, layout, {"Age": select.ages, "Duration": durations}, select.rates)
    axes = {"Age": table.ages} if table.years is None else {"Age": table.ages, "Year": table.years}
    _add_table(root, layout, axes, table.rates)
    indent(root)
    return b'<?xml version="1.0" encoding="utf-8"?>\n' + tostring(root, encoding="unicode").encode() + b"\n"


def _add(parent: Element, **texts: object) -> None:
    for tag, text in texts.items():
        SubElement(parent, tag).text = _NOT_IN_XML.sub(" ", str(text))


def _add_table(root: Element, description: str, axes: dict[str, Ints], rates: Floats) -> None:
    table = SubElement(root, "Table")
    about = SubElement(table, "MetaData")
    _add(about, ScalingFactor=0)
    SubElement(about, "DataType", tc="2").text = "Floating Point"
    SubElement(about, "Nation", tc="0").text = "Unknown"
    _add(about, TableDescription=description)
    for name, labels in axes.items():
        definition = SubElement(about, "AxisDef", id=name)
        code, scale = _SCALE_TYPES[name]
        SubElement(definition, "ScaleType", tc=code).text = scale
        _add(definition, AxisName=name, MinScaleValue=labels[0], MaxScaleValue=labels[-1], Increment=1)
    values = SubElement(table, "Values")
    ages, *across = axes.values()
    if not across:
        _add_row(values, ages, rates)
        return
    for age, row in zip(ages, rates, strict=True):
        _add_row(SubElement(values, "Axis", t=str(age)), across[0], row)


def _add_row(parent: Element, labels: Ints, rates: Floats) -> None:
    axis = SubElement(parent, "Axis")
    for label, rate in zip(labels.tolist(), rates.tolist(), strict=True):
        SubElement(axis, "Y", t=str(label)).text = "" if np.isnan(rate) else repr(rate)
