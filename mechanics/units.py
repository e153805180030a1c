"""The units that a table's headings may name, with their size in ours. "" is no unit named."""

MILLIMETRES = {"": 1.0, "mm": 1.0, "cm": 10.0, "m": 1000.0, "in": 25.4, "ft": 304.8}
"""The size of each unit of length in mm, by its name in lower case."""

MEGAPASCALS = {"": 1.0, "mpa": 1.0, "n/mm2": 1.0, "gpa": 1e3, "kpa": 1e-3, "pa": 1e-6}
"""The size of each unit of stress in MPa, by its name in lower case."""

AGAINST_STRAIN = "strain over yield strain"
"""The name of the x of a load-shortening curve."""

AGAINST_DISPLACEMENT = "displacement over that at first yield"
"""The name of the x of a load path."""

AGAINST_CURVATURE = "curvature, 1/m"
"""The name of the x of a hull girder's curves."""

KILONEWTON = 1e3
"""One kN in N."""

KILONEWTON_METRE = 1e6
"""One kN m in N mm."""
