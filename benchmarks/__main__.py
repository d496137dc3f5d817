"""The tables of docs/benchmarks.md: python -m benchmarks [STUDY...]"""

import sys

from benchmarks import (
    against_opendss,
    app,
    electrical,
    frontiers,
    gis,
    growth,
    indicators,
    logs,
    questions,
    scale,
    ties,
    what_if,
    years,
)
from benchmarks.common import hardware

print(hardware())
scale.main(sys.argv[1:])
if not sys.argv[1:]:
    questions.main()
    indicators.main()
    app.main()
    electrical.main()
    against_opendss.main()
    growth.main()
    frontiers.main()
    what_if.main()
    gis.main()
    logs.main()
    years.main()
    ties.main()
