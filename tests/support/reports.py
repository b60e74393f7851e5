"""Write a report, and read its tables and plots back."""

import html
import json
import re
from base64 import b64decode

import numpy as np

import femfatigue


def report_of(job):
    femfatigue.run(job, job.parent / "out")
    return job.parent / "out" / "report.html"


def rows(page, table):
    body = re.search(rf'<table \w+="{table}">(.*?)</table>', page, re.S)[1]
    cells = (re.findall(r"<td.*?>(.*?)</td>", row, re.S) for row in body.split("<tr>"))
    return [[html.unescape(re.sub("<.*?>", "", cell)) for cell in row] for row in cells if row]


def plots(page):
    found = json.loads(re.search(r'id="plots">(.*?)</script>', page, re.S)[1])
    return {plot["layout"]["title"]["text"]: plot["data"] for plot in found}


def values(packed):
    return np.frombuffer(b64decode(packed["bdata"]), packed["dtype"])
