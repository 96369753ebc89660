from gasclean_app.cli import main

main()
