package main

var traveltimeDemo demo
