def report_page(run):
    return ""
