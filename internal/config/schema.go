package config

// Schema is the JSON Schema of the config file. Importing the module's root package sets it.
var Schema string
