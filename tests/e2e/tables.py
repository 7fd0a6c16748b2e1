# SPDX-License-Identifier: GPL-2.0-only OR MIT
"""Schemas and tables for the tests, and the outside validator."""

import datetime
import json
import random
import shutil
import subprocess
from pathlib import Path

import pytest

from harness import BUILD, TIMEOUT

VEGA = Path("/usr/lib/python3/dist-packages/vega_datasets/_data")
needs_vega = pytest.mark.skipif(not VEGA.is_dir(), reason="NOT RUN: needs python3-vega-datasets")

TABLESCHEMA = "tableschema@1.12.6"
_VALIDATE = """
    const {Table} = require('tableschema');
    (async () => {
        const schema = JSON.parse(require('fs').readFileSync(process.argv[2]));
        const table = await Table.load(process.argv[1], {schema, strict: true, delimiter: ','});
        console.log((await table.read()).length);
    })().catch(error => { console.error(error.errors || error); process.exit(1) });
"""


def field(name, kind="string", low=None, high=None, own=None, **constraints):
    if low is not None:
        constraints.update(minimum=low, maximum=high)
    return {"name": name, "type": kind, **(own or {}),
            "constraints": {"required": True, **constraints}}


def tenths(name, low, high, **constraints):
    return field(name, "number", low, high, {"decimals": 1}, **constraints)


SKIES = ["drizzle", "rain", "sun", "snow", "fog"]
SEATTLE = [field("date", "date", "2012-01-01", "2015-12-31"), tenths("precipitation", 0, 99.9),
           tenths("temp_max", -30, 50), tenths("temp_min", -30, 50), tenths("wind", 0, 25),
           field("weather", enum=SKIES)]


def weather(rows, seed=0):
    """Random rows that fit SEATTLE."""
    rng, lines = random.Random(seed), [",".join(column["name"] for column in SEATTLE)]
    for _ in range(rows):
        day = datetime.date(2012, 1, 1) + datetime.timedelta(rng.randrange(1461))
        numbers = [rng.randint(*ends) / 10 for ends in ((0, 999), *[(-300, 500)] * 2, (0, 250))]
        lines.append(",".join(map(str, [day, *numbers, rng.choice(SKIES)])))
    return "".join(line + "\n" for line in lines).encode()


def schema(tool, fields, **more):
    """The option for a schema of these fields."""
    return "--schema", tool.write("schema.json", json.dumps({"fields": fields, **more}).encode())


def cost(tool, data, *options):
    return json.loads(tool("cost", "--json", *options, input=data).stdout)


def valid_rows(table, schema_file):
    """How many rows npm's tableschema finds valid. It fails if one is not."""
    home = BUILD / "npm"
    if not shutil.which("npm"):
        pytest.skip("NOT RUN: the outside validator needs npm")
    if not (home / "node_modules/tableschema").is_dir():
        home.mkdir(exist_ok=True)
        subprocess.run(["npm", "install", "--prefix", home, "--save-exact", "--ignore-scripts",
                        "--no-audit", "--no-fund", TABLESCHEMA], check=True, timeout=TIMEOUT)
    result = subprocess.run(["node", "-e", _VALIDATE, table, schema_file], cwd=home, text=True,
                            capture_output=True, timeout=TIMEOUT)
    assert result.returncode == 0, result.stderr
    return int(result.stdout)
