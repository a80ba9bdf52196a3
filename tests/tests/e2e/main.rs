//! The product from outside: the command line, and the language server over its real protocol.

mod acsl;
mod builds;
mod c;
mod cli;
mod clients;
mod compiled;
mod contracts;
mod counting;
mod editing;
mod examples;
mod faults;
mod guidance;
mod headers;
mod inputs;
mod limits;
mod objects;
mod outputs;
mod protocol;
mod quantified;
mod random;
mod simulation;
mod sorts;
mod specs;
mod text;
mod undefined;
mod watching;
