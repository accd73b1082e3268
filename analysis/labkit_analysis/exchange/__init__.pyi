from .exporting import Exported as Exported
from .exporting import export_run as export_run
from .importing import Imported as Imported
from .importing import import_run as import_run
