# The extension is one module. Its stubs are split into files that follow rust/python/src.
from ._columns import *  # noqa: F403
from ._copies import *  # noqa: F403
from ._counters import *  # noqa: F403
from ._edgefile import *  # noqa: F403
from ._exact import *  # noqa: F403
from ._local import *  # noqa: F403
from ._nulls import *  # noqa: F403
from ._patterns import *  # noqa: F403
from ._sample import *  # noqa: F403
from ._sample_counts import *  # noqa: F403
from ._sketch import *  # noqa: F403
from ._temporal import *  # noqa: F403
from ._times import *  # noqa: F403
from ._window import *  # noqa: F403

__version__: str
