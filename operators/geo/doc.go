// Package geo holds forward operators for geophysics and tomography: rays, the
// gravity and magnetism of prisms, direct-current resistivity, post-stack seismic modelling,
// Kirchhoff migration, Radon transforms and parallel-beam projection.
//
// Units are metres and seconds unless an operator says otherwise. Package recon
// has whole inversions built on them.
package geo
