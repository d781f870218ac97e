"""Reading a report's HTML without a browser."""

import json
from html.parser import HTMLParser

import scndsl

HOSTILE = "</script><img src=x onerror=alert(1)>"


class Read(HTMLParser):
    """`text` is what a reader sees, `rows` are the tables' cells, and `data` is the JSON behind the pictures."""

    def __init__(self, html):
        super().__init__()
        self.tags, self.rows, self.data, self._words, self._inside = [], [], [], [], None
        self.feed(html.partition("<script>/**")[0])  # the rest is code, which is slow to parse
        self.text = " ".join(" ".join(self._words).split())

    def handle_starttag(self, tag, attrs):
        self.tags.append(tag)
        if tag in ("script", "style", "td", "th"):
            self._inside = dict(attrs).get("type", tag)
        if tag == "tr":
            self.rows.append([])
        if tag in ("td", "th"):
            self.rows[-1].append("")

    def handle_endtag(self, tag):
        if tag in ("script", "style", "td", "th"):
            self._inside = None

    def handle_data(self, data):
        if self._inside == "application/json":
            self.data.append(json.loads(data))
        elif self._inside not in ("script", "style"):
            self._words.append(data)
        if self._inside in ("td", "th"):
            self.rows[-1][-1] += data

    def row(self, first):
        return next([cell for cell in row if cell] for row in self.rows if row[0] == first)

    def having(self, key):
        return [each for each in self.data if each and key in each]


def page(source, folder):
    scndsl.write_report(source, folder / "page.html")
    return Read((folder / "page.html").read_text(encoding="utf-8"))
