//! Gathers conditions into groups by their order, on the command line and in a URL.

use colordex_request::{Condition, Datum, Error, Parameter, Request, Takes};

/// Takes the parameters of a request one after another. A condition goes to the latest group.
pub struct Sequence<'r> {
    request: &'r mut Request,
    /// The name of the parameter that started the latest group, and its conditions so far.
    open: Option<(&'static str, Vec<(String, Datum)>)>,
}

impl<'r> Sequence<'r> {
    pub fn new(request: &'r mut Request) -> Self {
        Sequence { request, open: None }
    }

    /// Starts a group, which ends the one before it.
    pub fn start(&mut self, parameter: &'static Parameter) -> Result<(), Error> {
        self.end()?;
        self.open = Some((parameter.name, Vec::new()));
        Ok(())
    }

    /// The zone and the options hold for the whole request, wherever they stand.
    pub fn add(&mut self, parameter: &'static Parameter, value: Datum) -> Result<(), Error> {
        let name = parameter.name;
        if parameter.takes == Takes::Group {
            self.end()?;
        }
        match &mut self.open {
            Some((_, fields)) if name != "zone" && Condition::named(name).is_some() => {
                fields.push((name.into(), value));
                Ok(())
            }
            _ => self.request.add(name, value),
        }
    }

    /// Ends the latest group, if there is one.
    pub fn end(&mut self) -> Result<(), Error> {
        match self.open.take() {
            Some((name, fields)) => self.request.add(name, Datum::Fields(fields)),
            None => Ok(()),
        }
    }
}
