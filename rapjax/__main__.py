from rapjax.cli.main import main

main()
