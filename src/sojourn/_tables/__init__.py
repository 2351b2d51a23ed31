"""A user's CSV file or workbook becomes rows of text, and their cells become numbers."""
