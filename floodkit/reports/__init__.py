"""Reports on a river or a region: HTML, PDF, a workbook or a notebook."""
