"""One table, written in every layout, language and container that the readers support."""

import csv
import gzip
import io
import json
import zipfile
from itertools import product
from xml.sax.saxutils import escape

import pandas as pd
import xlwt

# The words for year, age and order, an age's label, a year's, an order's, the open order's, and the total's.
LANGUAGES = {
    "plain": ("year", "age", "order", "{}", "{}", "{}", "{}+", "Total"),
    "en": ("Year", "Age of mother", "Birth order", "{} years", "{}-12-31", "{} child", "{} or more", "All ages"),
    "ja": ("年次", "母の年齢", "出生順位", "{}歳", "{}年", "第{}子", "第{}子以上", "総数"),
    "ko": ("시점", "연령별", "출산순위", "{}세", "{}년", "{}아", "{}아 이상", "계"),
    "de": (
        "Jahr",
        "Alter der Mutter",
        "Geburtenfolge",
        "{}-Jährige",
        "31.12.{}",
        "{}. Kind",
        "{}. Kind und weitere",
        "Insgesamt",
    ),
    "fr": ("Année", "Âge", "Rang", "{} ans", "{} (p)", "rang {}", "rang {} et plus", "Ensemble"),
    "es": ("Año", "Edad", "Orden", "De {}", "{}", "{}º", "{}º y más", "Todas las edades"),
    "eurostat": ("TIME_PERIOD", "age", "ord_brth", "Y{}", "{}", "{}", "GE{}", "TOTAL"),
}
ENCODINGS = {"ja": "cp932", "ko": "cp949"}
LAYOUTS = ("tidy", "orders across", "years across", "ages across", "two headers", "blocks", "headed blocks")
CONTAINERS = ("comma", "semicolon", "tab", "utf-16", "gzip", "xlsx", "xls", "ods")
AGES = range(15, 50)


class Table:
    """Counts by year, age and order, with labels in one language."""

    def __init__(self, counts, language):
        self.counts, self.language = counts, language
        self.year, self.age, self.order, age, year, order, last, self.total = LANGUAGES[language]
        self.years = {time: year.format(time) for time in sorted({key[0] for key in counts})}
        self.ages = {number: age.format(number) for number in AGES}
        orders = sorted({key[2] for key in counts})
        self.orders = {label: (last if "+" in label else order).format(label.rstrip("+")) for label in orders}

    def value(self, year, age, order):
        return sum(self.counts[year, each, order] for each in AGES) if age is None else self.counts[year, age, order]

    def rows(self, layout, totals):
        ages, years, orders, value = (
            ({None: self.total} if totals else {}) | self.ages,
            self.years,
            self.orders,
            self.value,
        )
        if layout == "tidy":
            body = [[years[y], ages[a], orders[o], value(y, a, o)] for y, a, o in product(years, ages, orders)]
            return [[self.year, self.age, self.order, "value"], *body]
        if layout == "orders across":
            body = [[years[y], ages[a], *(value(y, a, o) for o in orders)] for y, a in product(years, ages)]
            return [[self.year, self.age, *orders.values()], *body]
        if layout == "ages across":
            first = next(iter(orders))
            body = [
                [years[y] * (o == first), orders[o], *(value(y, a, o) for a in ages)] for y, o in product(years, orders)
            ]
            return [[self.year, self.order, *ages.values()], *body]
        if layout == "two headers":
            columns = list(product(years, orders))
            head = [[self.age, *(years[y] * (o == "1") for y, o in columns)], ["", *(orders[o] for _, o in columns)]]
            return [*head, *([ages[a], *(value(y, a, o) for y, o in columns)] for a in ages)]
        header = [self.age, *years.values()]
        blocks = {orders[o]: [[ages[a], *(value(y, a, o) for y in years)] for a in ages] for o in orders}
        if layout == "years across":
            return [[self.order, *header], *([name, *row] for name, rows in blocks.items() for row in rows)]
        if layout == "blocks":
            return [header, *(row for name, rows in blocks.items() for row in ([f"{name}"], *rows))]
        return [row for name, rows in blocks.items() for row in ([f"{name}"], header, *rows, [])]

    def pc_axis(self):
        names = {self.year: self.years, self.age: self.ages, self.order: self.orders}
        lines = [
            'CHARSET="ANSI";',
            'CODEPAGE="utf-8";',
            f'STUB="{self.year}","{self.age}";',
            f'HEADING="{self.order}";',
        ]
        lines += [
            f'VALUES("{name}")=' + ",\n".join(f'"{v}"' for v in labels.values()) + ";" for name, labels in names.items()
        ]
        return "\n".join(
            [*lines, "DATA=", " ".join(str(self.counts[key]) for key in product(*names.values())) + ";"]
        ).encode()

    def json_stat(self, version):
        names = {self.year: self.years, self.age: self.ages, self.order: self.orders}
        about = {
            name: {"category": {"index": {label: i for i, label in enumerate(labels.values())}}}
            for name, labels in names.items()
        }
        shape = {"id": list(names), "size": list(map(len, names.values()))}
        values = [self.counts[key] for key in product(*names.values())]
        if version == 1:
            return json.dumps({"dataset": {"dimension": about | shape, "value": values}}).encode()
        return json.dumps({"class": "dataset", **shape, "dimension": about, "value": dict(enumerate(values))}).encode()


def open_document(sheets):
    """An OpenDocument spreadsheet. The usual library for writing one has no wheel."""

    def cell(value):
        if value in (None, ""):
            return "<table:table-cell/>"
        kind = '"string"' if isinstance(value, str) else f'"float" office:value="{value}"'
        return f"<table:table-cell office:value-type={kind}><text:p>{escape(str(value))}</text:p></table:table-cell>"

    def table(name, rows):
        body = "".join(f"<table:table-row>{''.join(map(cell, row))}</table:table-row>" for row in rows)
        return f'<table:table table:name="{name}">{body}</table:table>'

    def namespaces(*names):
        return " ".join(f'xmlns:{name}="urn:oasis:names:tc:opendocument:xmlns:{name}:1.0"' for name in names)

    media_type = "application/vnd.oasis.opendocument.spreadsheet"
    tables = "".join(table(name, rows) for name, rows in sheets.items())
    with zipfile.ZipFile(content := io.BytesIO(), "w") as archive:
        archive.writestr("mimetype", media_type)
        archive.writestr(
            "META-INF/manifest.xml",
            f'<manifest:manifest {namespaces("manifest")} manifest:version="1.2">'
            f'<manifest:file-entry manifest:full-path="/" manifest:media-type="{media_type}"/>'
            '<manifest:file-entry manifest:full-path="content.xml" manifest:media-type="text/xml"/>'
            "</manifest:manifest>",
        )
        archive.writestr(
            "content.xml",
            f'<office:document-content {namespaces("office", "table", "text")} office:version="1.2">'
            f"<office:body><office:spreadsheet>{tables}</office:spreadsheet></office:body>"
            "</office:document-content>",
        )
    return content.getvalue()


def saved(rows, container, language="en"):
    content = io.BytesIO()
    if container == "ods":
        return open_document({"Cover": [["About this file"]], "Data": rows})
    if container == "xlsx":
        with pd.ExcelWriter(content, engine="openpyxl") as writer:
            pd.DataFrame([["About this file"]]).to_excel(writer, sheet_name="Cover", header=False, index=False)
            pd.DataFrame([dict(enumerate(row)) for row in rows], dtype=object).to_excel(
                writer, sheet_name="Data", header=False, index=False
            )
    elif container == "xls":
        sheet = (book := xlwt.Workbook()).add_sheet("Data")
        for (row, column), value in (((i, j), v) for i, fields in enumerate(rows) for j, v in enumerate(fields)):
            sheet.write(row, column, value)
        book.save(content)
    else:
        if container == "semicolon":
            rows = [[str(v).replace(".", ",") if isinstance(v, float) else v for v in row] for row in rows]
        csv.writer(text := io.StringIO(), delimiter={"semicolon": ";", "tab": "\t"}.get(container, ",")).writerows(rows)
        legacy = ENCODINGS.get(language, "cp1252")
        encoded = text.getvalue().encode({"utf-16": "utf-16", "semicolon": legacy}.get(container, "utf-8"))
        return gzip.compress(encoded) if container == "gzip" else encoded
    return content.getvalue()
