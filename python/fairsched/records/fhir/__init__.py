"""FHIR R4 Appointments as an ordinary table, and a plan's times as a Bundle of them."""

from fairsched.records.fhir.files import is_fhir, read_folder, read_values

__all__ = ["is_fhir", "read_folder", "read_values"]
