"""What the source papers print: their case studies and figures."""
