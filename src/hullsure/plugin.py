"""What a plugin needs besides its base class. docs/plugins.md says what each name is for."""

from hullsure._source import code_digest
from hullsure.framework.cli.options import (
    FILE,
    json_option,
    point_option,
    report_option,
    set_option,
    study_argument,
    table_option,
    workers_option,
    writable,
)
from hullsure.framework.cli.progress import working
from hullsure.framework.cli.text import printable, remarks_text, text_table
from hullsure.framework.contracts.extension import Envelope, Rewritten
from hullsure.framework.contracts.model import Exposure
from hullsure.framework.contracts.registry import installed
from hullsure.framework.contracts.reporter import Reporter
from hullsure.framework.contracts.section import Block, Heading, Subject
from hullsure.framework.contracts.supplement import Findings, Run, Supplement, Unfinished
from hullsure.framework.contracts.timeline import Change, Timeline
from hullsure.framework.errors import located, shown, suggestion, validated
from hullsure.framework.execution.programs import (
    LOG,
    RunFailed,
    find_program,
    kill_descendants,
    own_folder,
    run_program,
    runs_folder,
)
from hullsure.framework.execution.resources import parallel_map
from hullsure.framework.io.files import check_size, decoded
from hullsure.framework.io.tables.sheet import listed
from hullsure.framework.io.tables.table import Table
from hullsure.framework.io.writing import (
    as_written,
    check_writable,
    refuse_overwriting,
    replacing,
    text_file,
    write_table,
)
from hullsure.framework.reporting.cells import (
    between,
    input_text,
    number,
    probability,
    short_key,
    without_empty_columns,
)
from hullsure.framework.reporting.description import SummarySection
from hullsure.framework.reporting.figures import bars, figure, line
from hullsure.framework.reporting.figures_3d import coloured_panels, deformed
from hullsure.framework.reporting.maps import MapSection
from hullsure.framework.reporting.subjects import basis_of, dotted_key, varied_keys
from hullsure.framework.study.extensions import names_in
from hullsure.framework.workflows.recognize import read_structure
from hullsure.mechanics.shell_model.model import (
    BeamProperties,
    Beams,
    LoadCase,
    ModelMaterial,
    NodalForces,
    NodalSums,
    Profile,
    RigidLinks,
    Shells,
    ShellStiffness,
    Springs,
    Supports,
)
from hullsure.schemas.base import AnyCase, Array, Indices, Mask, OneOrMany, Schema
from hullsure.schemas.document import Tabular
from hullsure.schemas.member_map import MappedCase, MappedMember, MemberMap
from hullsure.schemas.quantity import Doubt, doubts_about
from hullsure.schemas.slots import Slot
from hullsure.schemas.structure_kind import SectionProperties, View

__all__ = [
    "FILE",
    "LOG",
    "AnyCase",
    "Array",
    "BeamProperties",
    "Beams",
    "Block",
    "Change",
    "Doubt",
    "Envelope",
    "Exposure",
    "Findings",
    "Heading",
    "Indices",
    "LoadCase",
    "MapSection",
    "MappedCase",
    "MappedMember",
    "Mask",
    "MemberMap",
    "ModelMaterial",
    "NodalForces",
    "NodalSums",
    "OneOrMany",
    "Profile",
    "Reporter",
    "Rewritten",
    "RigidLinks",
    "Run",
    "RunFailed",
    "Schema",
    "SectionProperties",
    "ShellStiffness",
    "Shells",
    "Slot",
    "Springs",
    "Subject",
    "SummarySection",
    "Supplement",
    "Supports",
    "Table",
    "Tabular",
    "Timeline",
    "Unfinished",
    "View",
    "as_written",
    "bars",
    "basis_of",
    "between",
    "check_size",
    "check_writable",
    "code_digest",
    "coloured_panels",
    "decoded",
    "deformed",
    "dotted_key",
    "doubts_about",
    "figure",
    "find_program",
    "input_text",
    "installed",
    "json_option",
    "kill_descendants",
    "line",
    "listed",
    "located",
    "names_in",
    "number",
    "own_folder",
    "parallel_map",
    "point_option",
    "printable",
    "probability",
    "read_structure",
    "refuse_overwriting",
    "remarks_text",
    "replacing",
    "report_option",
    "run_program",
    "runs_folder",
    "set_option",
    "short_key",
    "shown",
    "study_argument",
    "suggestion",
    "table_option",
    "text_file",
    "text_table",
    "validated",
    "varied_keys",
    "without_empty_columns",
    "workers_option",
    "working",
    "writable",
    "write_table",
]
