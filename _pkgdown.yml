# tools/release/build-site.R builds the website. docs/ holds sources, so it goes elsewhere.
destination: site

template:
  bootstrap: 5

navbar:
  structure:
    left: [intro, articles, reference, benchmarks, news]
  components:
    benchmarks:
      text: Benchmarks
      href: benchmarks.html

articles:
  - title: By kind of experiment
    navbar: By kind of experiment
    contents: [designs, '`pull-downs`', sites, tmt, peptides, pathways, planning]
  - title: Using the package
    navbar: Using the package
    contents: [proDArs, import, formats, plots, '`large-data`', '`moving-from-proDA`']
  - title: Models and methods
    navbar: Models and methods
    contents:
      - '`adaptive-model`'
      - '`random-terms`'
      - '`peptide-model`'
      - '`published-model`'
      - normalization
      - '`peptide-methods`'

reference:
  - title: In one call
    contents:
      - analyze_abundances
  - title: Import and prepare
    contents:
      - read_abundances
      - filter_features
      - normalize_abundances
      - median_normalization
  - title: Fit and test
    contents:
      - proDA
      - diagnose_fit
      - test_diff
      - test_terms
      - group_profiles
      - group_contrasts
      - test_sites
      - test_sets
      - plan_samples
      - pd_row_t_test
      - dist_approx
      - predict.proDAFit
  - title: Work with a fit
    contents:
      - proDAFit-class
      - proDAFitSamples-class
      - accessors
      - summary.proDAFit
      - proDAFit-model-methods
      - tidy.proDAFit
      - complete_abundances
      - variance_shares
  - title: Peptides
    contents:
      - summarize_peptides
      - pepa_test
      - salps_test
  - title: Plots
    contents:
      - plot.proDAFit
      - starts_with("plot_")
  - title: Reports and export
    contents:
      - write_report
      - describe_methods
      - results_explorer
      - searchable_table
      - write_results
  - title: Example and simulated data
    contents:
      - example_proteins
      - starts_with("generate_synthetic_")
  - title: Building blocks
    contents:
      - pd_lm
      - invprobit
