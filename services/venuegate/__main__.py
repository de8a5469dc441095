from venuegate.cli.main import main

main()
