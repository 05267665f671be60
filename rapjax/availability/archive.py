"""The former name of `option_tables.RepairTables`."""

from rapjax.availability.option_tables import RepairTables

Archive = RepairTables
