"""Reading and writing tables, in whatever form a spreadsheet or another system saved them."""
