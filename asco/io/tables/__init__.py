"""From delimited text, workbooks and data frames to records."""
