//! The calls that add to the model after the mesh has been given.

use alloc::string::String;
use alloc::vec::Vec;

use meshscribe_comm::Signature;
use meshscribe_io::{Context, Error, Result};
use meshscribe_netcdf::Value;

use super::Writer;
use super::rules::{check_entity, check_reduction, check_variable};
use super::wire::encode;
use crate::directory::Directory;
use crate::{EntityRef, Kind, Model, Variable, VariableRef};

impl Writer<'_> {
    /// Adds a variable that every entity of the kind has. All variables of one kind are added
    /// together: in the model, or before the first step that has any.
    ///
    /// After a restart, this finds the file's variable of that name.
    pub fn add_variable(&mut self, kind: Kind, name: &str) -> Result<VariableRef> {
        self.add(kind, Variable { name: name.into(), entities: None })
    }

    /// [`add_variable`](Self::add_variable) for the entities at these positions only.
    pub fn add_variable_on(
        &mut self,
        kind: Kind,
        name: &str,
        positions: &[usize],
    ) -> Result<VariableRef> {
        self.add(
            kind,
            Variable::on(name.into(), positions.to_vec(), self.model.entities(kind).len()),
        )
    }

    fn add(&mut self, kind: Kind, variable: Variable) -> Result<VariableRef> {
        let call = Signature::new("add_variable")
            .text(&variable.name)
            .debug(&kind)
            .bytes(&encode(&variable.entities));
        let found = self.agree(call, self.placement().and_then(|_| self.find(kind, &variable)))?;
        Ok(found.unwrap_or_else(|| self.push(kind, variable)))
    }

    fn push(&mut self, kind: Kind, variable: Variable) -> VariableRef {
        self.undefined.variables.insert(kind);
        self.model.push_variable(kind, variable)
    }

    /// The variable's place if the file had it before a restart, or `None` if it can be added.
    fn find(&self, kind: Kind, variable: &Variable) -> Result<Option<VariableRef>> {
        check_variable(&self.model, kind, &variable.name, variable.entities.as_deref())?;
        let is_open = self.model.variables(kind).is_empty()
            || self
                .file
                .schema()
                .dimension_id(&alloc::format!("num_{}_var", kind.names().stem))
                .is_none();
        let differs = |known: VariableRef| {
            let mut filled = self.model.iter(kind).filter(|(_, entity)| entity.len > 0);
            filled.any(|(place, _)| {
                self.model[known].is_on(place.index) != variable.is_on(place.index)
            })
        };
        let cause = match self.model.find_variable(kind, &variable.name) {
            None if is_open => return Ok(None),
            None => "the file's variables of this kind are fixed, and this is not among them",
            Some(_) if self.resumed.is_none() || is_open => "there is one of that name already",
            Some(known) if differs(known) => "the file has it on other entities",
            Some(known) => return Ok(Some(known)),
        };
        Err(Error::invalid(cause).in_object(format_args!("{kind} variable {:?}", variable.name)))
    }

    /// After a restart: takes the variables of a model, whose handles must name the file's.
    pub(super) fn redeclare(&mut self, model: &Model) -> Result<()> {
        for (place, variable) in model.all_variables() {
            let found = self
                .find(place.kind, variable)?
                .unwrap_or_else(|| self.push(place.kind, variable.clone()));
            if found != place {
                return Err(model.about_variable(
                    place,
                    None,
                    Error::invalid("the file lists its variables in another order"),
                ));
            }
        }
        for &kind in Kind::ALL.iter().filter(|&&kind| !model.reductions(kind).is_empty()) {
            self.set_reductions(kind, model.reductions(kind).to_vec())?;
        }
        Ok(())
    }

    /// Gives a kind of entity that has none its reduction variables.
    pub fn add_reductions(&mut self, kind: Kind, names: &[&str]) -> Result<()> {
        let names: Vec<String> = names.iter().map(|&name| name.into()).collect();
        let call = Signature::new("add_reductions").debug(&kind).bytes(&encode(&names));
        self.agree(call, self.placement().map(drop))?;
        self.set_reductions(kind, names).in_file(&self.location)
    }

    fn set_reductions(&mut self, kind: Kind, names: Vec<String>) -> Result<()> {
        names.iter().try_for_each(|name| check_reduction(kind, name))?;
        let known = &mut self.model.reductions[kind as usize];
        if known.is_empty() {
            *known = names;
            self.undefined.reductions.insert(kind);
        } else if *known != names {
            return Err(Error::invalid(format_args!(
                "the {kind} reduction variables are {known:?} already"
            )));
        }
        Ok(())
    }

    /// Gives an entity that has none its attributes, for [`write`](Self::write) to fill. Add those
    /// of all entities before writing any, so that the header is extended only once.
    pub fn add_attributes(&mut self, place: EntityRef, names: &[&str]) -> Result<()> {
        let names: Vec<String> = names.iter().map(|&name| name.into()).collect();
        let call = Signature::new("add_attributes").debug(&place).bytes(&encode(&names));
        let changed =
            self.placement().and_then(|_| self.model.require_entity(place)).and_then(|known| {
                if !known.attributes.is_empty() && known.attributes != names {
                    return Err(Error::invalid(format_args!(
                        "its attributes are {:?} already",
                        known.attributes
                    ))
                    .in_object(known));
                }
                let mut entity = known.clone();
                entity.attributes = names;
                check_entity(&entity).in_object(known).map(|()| entity)
            });
        let entity = self.agree(call, changed)?;
        // With a file per rank, every rank must extend its header when any does.
        if self.team.any(entity.len > 0 && entity != self.model[place])? {
            self.undefined.attributes.insert(place);
        }
        self.model[place] = entity;
        Ok(())
    }

    /// Sets text or numbers about the model as a whole, which the next commit stores.
    pub fn set_metadata(&mut self, name: &str, value: impl Into<Value>) -> Result<()> {
        let entry = (String::from(name), value.into());
        let call = Signature::new("set_metadata").text(name).bytes(&encode(&entry.1));
        let mut global = self.model[EntityRef::GLOBAL].clone();
        let is_new = !global.metadata.contains(&entry);
        global.metadata.retain(|(known, _)| known != name);
        global.metadata.push(entry);
        self.agree(call, self.placement().and_then(|_| check_entity(&global)))?;
        self.undefined.metadata |= is_new;
        self.model[EntityRef::GLOBAL] = global;
        Ok(())
    }

    pub(super) fn define_the_rest(&mut self) -> Result<()> {
        let rest = &self.undefined;
        if rest.variables.is_empty()
            && rest.reductions.is_empty()
            && rest.attributes.is_empty()
            && !rest.metadata
        {
            return Ok(());
        }
        let rest = core::mem::take(&mut self.undefined);
        let defined = self.define_in_file(&|out, model| {
            out.global_metadata(model)?;
            rest.attributes.iter().try_for_each(|&place| out.attributes(model, place))?;
            rest.variables.iter().try_for_each(|&kind| out.variables(model, kind))?;
            rest.reductions.iter().try_for_each(|&kind| out.reductions(model, kind))
        });
        match defined {
            Ok(()) => self.find_variables(),
            Err(_) => self.undefined = rest,
        }
        defined.in_file(&self.location)
    }

    pub(super) fn find_variables(&mut self) {
        let counts = self.model.variables.each_ref().map(Vec::len);
        self.directory = Directory::new(self.file.schema(), &self.model.entities, counts);
        self.globals.resize(counts[Kind::Global as usize], 0.0);
    }
}
