"""What a read-only account must be able to read, and the doctor's checks of it."""

from collections.abc import Iterator
from functools import partial

from libdesk.model.checks import Check
from libdesk.model.errors import BadInput

from .faults import NO_SUCH_COLUMN, SetupFault
from .oracle import Oracle

CATALOG_COLUMNS = {
    "BIB_DATA": "BIB_ID SEQNUM RECORD_SEGMENT",
    "BIB_HISTORY": "BIB_ID ACTION_DATE ACTION_TYPE_ID OPERATOR_ID",
    "BIB_INDEX": "BIB_ID INDEX_CODE NORMAL_HEADING DISPLAY_HEADING",
    "BIB_MASTER": "BIB_ID SUPPRESS_IN_OPAC",
    "BIB_MFHD": "BIB_ID MFHD_ID",
    "BIB_TEXT": "BIB_ID TITLE TITLE_BRIEF AUTHOR EDITION IMPRINT ISBN ISSN BIB_FORMAT LANGUAGE "
    "BEGIN_PUB_DATE",
    "CIRC_TRANSACTIONS": "ITEM_ID CURRENT_DUE_DATE",
    "ITEM": "ITEM_ID PERM_LOCATION TEMP_LOCATION ITEM_TYPE_ID TEMP_ITEM_TYPE_ID COPY_NUMBER "
    "SPINE_LABEL MODIFY_DATE MODIFY_OPERATOR_ID",
    "ITEM_BARCODE": "ITEM_ID ITEM_BARCODE BARCODE_STATUS BARCODE_STATUS_DATE",
    "ITEM_NOTE": "ITEM_ID ITEM_NOTE",
    "ITEM_STATS": "ITEM_ID ITEM_STAT_ID",
    "ITEM_STATUS": "ITEM_ID ITEM_STATUS",
    "ITEM_STAT_CODE": "ITEM_STAT_ID ITEM_STAT_CODE_DESC",
    "ITEM_TYPE": "ITEM_TYPE_ID ITEM_TYPE_CODE ITEM_TYPE_NAME ITEM_TYPE_DISPLAY",
    "LOCATION": "LOCATION_ID LOCATION_CODE LOCATION_NAME LOCATION_DISPLAY_NAME SUPPRESS_IN_OPAC",
    "MFHD_DATA": "MFHD_ID SEQNUM RECORD_SEGMENT",
    "MFHD_HISTORY": "MFHD_ID ACTION_DATE ACTION_TYPE_ID OPERATOR_ID",
    "MFHD_ITEM": "MFHD_ID ITEM_ID ITEM_ENUM CHRON YEAR",
    "MFHD_MASTER": "MFHD_ID LOCATION_ID CALL_NO_TYPE NORMALIZED_CALL_NO DISPLAY_CALL_NO "
    "SUPPRESS_IN_OPAC",
}
PATRON_COLUMNS = {
    "CIRC_TRANSACTIONS": "PATRON_ID",
    "FINE_FEE": "PATRON_ID CREATE_DATE FINE_FEE_TYPE FINE_FEE_BALANCE",
    "FINE_FEE_TYPE": "FINE_FEE_TYPE FINE_FEE_DESC",
    "PATRON": "PATRON_ID LAST_NAME FIRST_NAME NORMAL_LAST_NAME NORMAL_FIRST_NAME INSTITUTION_ID "
    "NORMAL_INSTITUTION_ID EXPIRE_DATE SUSPENSION_DATE",
    "PATRON_BARCODE": "PATRON_ID PATRON_GROUP_ID PATRON_BARCODE BARCODE_STATUS",
    "PATRON_GROUP": "PATRON_GROUP_ID PATRON_GROUP_NAME PATRON_GROUP_DISPLAY",
    "PATRON_NOTES": "PATRON_ID NOTE",
}
REQUEST_COLUMNS = {
    "CALL_SLIP": "CALL_SLIP_ID BIB_ID ITEM_ID MFHD_ID PATRON_ID DATE_REQUESTED STATUS NOTE "
    "NO_FILL_REASON ITEM_YEAR ITEM_ENUM ITEM_CHRON PICKUP_LOCATION_ID",
    "CIRC_POLICY_LOCS": "LOCATION_ID PICKUP_LOCATION",
    "HOLD_RECALL": "HOLD_RECALL_ID PATRON_ID HOLD_RECALL_TYPE PICKUP_LOCATION EXPIRE_DATE "
    "CREATE_DATE BIB_ID PATRON_COMMENT CALL_SLIP_ID HOLDING_DB_ID",
    "HOLD_RECALL_ITEMS": "HOLD_RECALL_ID ITEM_ID QUEUE_POSITION HOLD_RECALL_STATUS",
    "NO_FILL_REASON": "REASON_ID REASON_DESC",
    "REQUEST_GROUP": "GROUP_ID GROUP_NAME",
    "VOYAGER_DATABASES": "DB_ID DB_CODE",
}
GROUPS = {
    "Voyager catalogue tables": CATALOG_COLUMNS,
    "Voyager patron tables": PATRON_COLUMNS,
    "Voyager request tables": REQUEST_COLUMNS,
}


class VoyagerChecks:
    def __init__(self, oracle: Oracle) -> None:
        self._oracle = oracle

    def checks(self) -> Iterator[Check]:
        yield (login := Check.of("Voyager login", self._log_in))
        if login.ok:
            for name, tables in GROUPS.items():
                yield Check.of(name, partial(self._read, tables))

    def _log_in(self) -> str:
        self._oracle.select("SELECT TEXT(DUMMY) FROM DUAL")
        return "Logged in to the database, and UTL_RAW can be used."

    def _read(self, tables: dict[str, str]) -> str:
        denied, other = [], []
        for table, columns in tables.items():
            try:
                self._oracle.select(
                    f"SELECT {', '.join(columns.split())} FROM @{table} WHERE 1 = 0"
                )
            except BadInput as error:
                if isinstance(error, SetupFault) and error.code == NO_SUCH_COLUMN:
                    other.append(f"{table}: {error}")
                else:
                    denied.append(table)
        if len(denied) == len(tables):
            other.append("None can be read. Check schema in [voyager], and the account's grants.")
        elif denied:
            other.append(f"The account needs GRANT SELECT on: {', '.join(denied)}.")
        if other:
            raise BadInput(" ".join(other))
        return f"All {len(tables)} can be read."
