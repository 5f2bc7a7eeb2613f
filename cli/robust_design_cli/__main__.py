from robust_design_cli.main import main

main()
