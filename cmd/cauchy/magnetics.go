package main

var magneticField = &potentialField{
	reading: "tmi", unit: "nT", columns: "x,y,z,agl,tmi or x:ft,tmi:pT or lon,lat,-,tmi",
	property: "susceptibility", quantity: "susceptibility", propertyUnit: "SI",
	ubcExtension: ".sus", ubcUnit: "SI", perUBCUnit: 1,
}
