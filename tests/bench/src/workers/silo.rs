//! The same Silo file as `peers/silo.c` writes.

use std::path::Path;

use meshscribe::Result;
use meshscribe::silo::{
    Blocks, Centering, FileWriter, MultiMesh, MultiVariable, ObjectKind, Options, Support, UcdMesh,
    Variable, ZoneList, ZoneRun, ZoneShape,
};

use crate::model::Model;

pub fn write(model: &mut Model, path: &Path) -> Result<()> {
    model.stamp(0);
    let (points, cells) = (model.points() / model.blocks, model.cells() / model.blocks);
    let mut file = FileWriter::create(path, &Options::new())?;
    for block in 0..model.blocks {
        file.make_directory(&format!("/block{block}"))?;
        let axes =
            model.coordinates.chunks(model.points()).map(|axis| &axis[block * points..][..points]);
        let zones = ZoneList::new(
            [ZoneRun::new(ZoneShape::Hexahedron, cells as u32)],
            &model.connectivity[..8 * cells],
        );
        file.put(&format!("/block{block}/mesh"), &UcdMesh::new(axes, zones))?;
        for field in &model.fields {
            let (count, centering) =
                if field.on_cells { (cells, Centering::Zone) } else { (points, Centering::Node) };
            let variable = Variable::new(
                "mesh",
                Support::Ucd,
                centering,
                [&field.values[block * count..][..count]],
            );
            file.put(&format!("/block{block}/{}", field.name), &variable)?;
        }
    }
    let blocks =
        |name: &str| Blocks::listed((0..model.blocks).map(|block| format!("/block{block}/{name}")));
    file.put("mesh", &MultiMesh::new(blocks("mesh"), ObjectKind::UcdMesh))?;
    for field in &model.fields {
        file.put(
            &field.name,
            &MultiVariable::new("mesh", blocks(&field.name), ObjectKind::UcdVariable),
        )?;
    }
    file.close()
}
