name: proDArs report
description: >
  Data summary, diagnostics, results and methods of a fit. Render it with
  proDArs::write_report(fit, contrast, template = "your-copy.Rmd").
create_dir: false
