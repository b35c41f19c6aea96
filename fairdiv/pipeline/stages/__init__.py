"""The stages. Each module's ``run`` reads folders, calls the library and fills its own folder."""
