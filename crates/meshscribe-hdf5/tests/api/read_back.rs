//! The listing of a file, through this crate's reader.

use meshscribe_hdf5::{Class, Data, LinkTarget, Object, ObjectAddress, ObjectKind, Reader};
use meshscribe_io::{Location, Result};

use crate::model::{Content, Node, Target, listing};

/// Panics unless the file also passes `check`.
pub(crate) fn listing_of(location: &Location, context: &str) -> String {
    let reader = Reader::open(location).expect(context);
    assert_eq!(reader.check(), [], "{context}");
    listing(reader.root().address(), |address| {
        reader.dereference(address).and_then(node).expect(context)
    })
}

fn node(object: Object) -> Result<Node<ObjectAddress>> {
    let attributes = object.attributes()?;
    let attributes = attributes
        .iter()
        .map(|attribute| Ok((attribute.name().into(), content(&attribute.data()?)?)));
    let mut node = Node { attributes: attributes.collect::<Result<_>>()?, ..Node::new("datatype") };
    match object.kind() {
        ObjectKind::Group => {
            node.kind = "group";
            for link in object.into_group()?.links()? {
                let target = match link.target() {
                    LinkTarget::Hard(address) => Target::Hard(*address),
                    LinkTarget::Soft(path) => Target::Soft(path.clone()),
                    other => panic!("{other:?} was never written"),
                };
                node.links.push((link.name().into(), target));
            }
        }
        ObjectKind::Dataset => {
            (node.kind, node.content) = ("dataset", content(&object.into_dataset()?.read_data()?)?)
        }
        _ => {}
    }
    Ok(node)
}

fn content(data: &Data) -> Result<Content<ObjectAddress>> {
    let targets = |data: Data| Ok(data.references()?.into_iter().flatten().collect::<Vec<_>>());
    Ok(match data.datatype().class() {
        _ if data.is_empty() && data.shape().is_empty() => Content::Null,
        Class::VariableString(_) => Content::Strings(data.shape().into(), data.strings()?),
        Class::Sequence(_) => Content::Lists(
            (0..data.len()).map(|i| targets(data.sequence(i)?)).collect::<Result<_>>()?,
        ),
        Class::Compound(members) if members[0].name == "to" => {
            let fields: Vec<_> = data.members().collect();
            Content::Tagged(
                targets(fields[0].clone())?.into_iter().zip(fields[1].to_vec()?).collect(),
            )
        }
        _ => Content::Bytes(data.shape().into(), data.bytes().into()),
    })
}
