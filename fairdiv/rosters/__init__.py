"""Who gets what: one `Roster`, and its views as sentences, a workbook and explanations."""
