"""The listening tests as state machines, with no Qt and no sound device.

Each holds no state that is not in its session file, apart from the trial under way. A call that raises
`WriteFailed` has changed nothing and can be made again.
"""

from listening_app.procedures.adaptive import AdaptiveProcedure
from listening_app.procedures.base import Procedure
from listening_app.procedures.grid import GridProcedure
from listening_app.procedures.mushra import MushraProcedure
from listening_app.study.manifest import Material
from listening_app.study.results.store import SessionFile

__all__ = ["procedure_for"]


def procedure_for(session: SessionFile, material: Material) -> Procedure:
    """The procedure that carries `session` on from where it stands."""
    kinds = {"intelligibility": GridProcedure, "srt": AdaptiveProcedure, "mushra": MushraProcedure}
    return kinds[session.header.test](session, material)
