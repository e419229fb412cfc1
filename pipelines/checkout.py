"""For `dagster dev` in a checkout, which would otherwise begin an empty history of its own."""

from typing import Any

import dagster as dg
from dagster._core.storage.sqlite_storage import DagsterSqliteStorage  # noqa: TID251

from cwt_assets.pipelines.definitions import default_folder
from cwt_assets.pipelines.instance import dagster_home, open_instance
from cwt_assets.store.project import Project


class ProjectStorage(DagsterSqliteStorage):
    """Named in dagster.yaml, where only a storage class can work out a path."""

    @classmethod
    def config_type(cls) -> Any:
        return {}

    @classmethod
    def from_config_value(cls, inst_data: Any, config_value: Any) -> Any:
        project = Project(default_folder())
        with open_instance(project):
            return dg.DagsterInstance.from_config(str(dagster_home(project))).get_ref().storage
