"""A cohort's table and report, as Python's own parsers see them."""

import csv
from collections import Counter
from html.parser import HTMLParser


def read(table, report):
    tags, text = Counter(), []
    parser = HTMLParser()
    parser.handle_starttag = lambda tag, _: tags.update([tag])
    parser.handle_data = text.append
    with open(report, encoding="utf8") as file:
        parser.feed(file.read())
    with open(table, encoding="utf8", newline="") as file:
        rows = list(csv.DictReader(file, delimiter="\t"))
    return {"rows": rows, "tags": tags, "text": "".join(text)}
