//! `convert` in every direction.

use meshscribe::{ConvertOptions, ErrorKind, Location, Memory, Result, convert, open};

use crate::sample::{EXTENSIONS, Sample, differences, options};

fn sample_in(memory: &Memory) -> Location {
    let file = memory.location("sample.exo");
    assert_eq!(Sample::new().write(&file).unwrap(), [""; 0]);
    file
}

#[test]
fn exodus_comes_back_whole_through_any_two_formats() -> Result<()> {
    let lossless = ["exo", "vtkhdf", "xdmf"];
    for (first, second) in
        lossless.into_iter().flat_map(|first| lossless.map(|second| (first, second)))
    {
        for ranks in [1, 3] {
            let memory = Memory::new();
            let original = sample_in(&memory);
            let mut from = original.clone();
            for name in [&format!("first.{first}"), &format!("second.{second}"), "back.exo"] {
                let to = memory.location(name);
                assert_eq!(
                    convert(&from, &to, &options(|options| options.ranks = ranks))?,
                    [""; 0]
                );
                assert_eq!(differences(&original, &to), [""; 0], "{from} to {to} on {ranks}");
                from = to;
            }
        }
    }
    Ok(())
}

#[test]
fn whatever_differs_after_a_conversion_was_announced() -> Result<()> {
    for extension in EXTENSIONS {
        let memory = Memory::new();
        let (original, target) = (sample_in(&memory), memory.location(&format!("out.{extension}")));
        let omissions = convert(&original, &target, &ConvertOptions::new())?;
        assert_eq!(
            omissions.is_empty(),
            differences(&original, &target).is_empty(),
            "{omissions:?}"
        );
        let strict = convert(&original, &target, &options(|options| options.strict = true));
        assert_eq!(strict.is_ok(), omissions.is_empty());
    }
    Ok(())
}

#[test]
fn steps_fields_and_blocks_are_chosen() -> Result<()> {
    for extension in EXTENSIONS {
        let memory = Memory::new();
        let target = memory.location(&format!("roof.{extension}"));
        let chosen = ConvertOptions::new()
            .with_steps("0,-1".parse()?)
            .with_fields(["temperature", "load", "density"])
            .with_blocks(["roof"]);
        convert(sample_in(&memory), &target, &chosen)?;

        let model = open(&target)?;
        assert_eq!(model.times(), [0.0, 2.0]);
        assert_eq!(model.fields().len(), 2, "density is only on the other block");
        assert_eq!(model.field("load")?.read::<f64>(1)?, [2.0, -2.0]);
        let roof = [8, 9, 12, 13, 16, 17, 18, 19].map(|point| Sample::temperature(2)[point]);
        assert_eq!(model.field("temperature")?.read::<f64>(1)?, roof);
        if extension != "silo" {
            let sets = model.mesh(0)?.sets;
            assert_eq!(*sets[0].members.to_slice::<i64>()?, [2, 0]);
            assert_eq!(*sets[0].factors.as_ref().unwrap().to_slice::<f64>()?, [0.5, 2.0]);
            assert_eq!(*sets[1].members.to_slice::<i64>()?, [1]);
        }
    }
    Ok(())
}

#[test]
fn a_mistyped_name_lists_the_real_ones() {
    let memory = Memory::new();
    let refusal = |options| {
        convert(sample_in(&memory), memory.location("out.xdmf"), &options).unwrap_err().to_string()
    };
    let field = refusal(options(|options| options.fields = Some(vec!["temp".into()])));
    assert!(
        field.starts_with("sample.exo: has no field \"temp\"") && field.contains("temperature"),
        "{field}"
    );
    assert!(
        refusal(options(|options| options.blocks = Some(vec!["30".into()]))).contains("10 (roof)")
    );
    let model = open(sample_in(&memory)).unwrap();
    let component = model.field(&model.field("flux").unwrap().component_names[1]).unwrap_err();
    assert!(component.cause().contains("a component of the cell field \"flux\""), "{component}");
}

#[test]
fn a_failed_conversion_leaves_older_output_and_nothing_else() -> Result<()> {
    for extension in EXTENSIONS {
        let memory = Memory::new();
        let (original, target) = (sample_in(&memory), memory.location(&format!("out.{extension}")));
        convert(&original, &target, &ConvertOptions::new())?;
        let mut bytes = memory.get("sample.exo").unwrap();
        bytes.truncate(bytes.len() - 4);
        memory.insert("sample.exo", bytes);
        let contents =
            || memory.names().into_iter().map(|name| (memory.get(&name), name)).collect::<Vec<_>>();
        let before = contents();
        assert_eq!(
            convert(&original, &target, &ConvertOptions::new()).unwrap_err().kind(),
            ErrorKind::Truncated
        );
        let strict_salvage =
            options(|options| (options.strict, options.read.salvage) = (true, true));
        assert_eq!(
            convert(&original, &target, &strict_salvage).unwrap_err().kind(),
            ErrorKind::Unsupported
        );
        assert!(contents() == before, "{target}");

        convert(&original, &target, &options(|options| options.read.salvage = true))?;
        assert_eq!(open(&target)?.times(), [0.0, 0.5]);
    }
    Ok(())
}

#[test]
fn output_may_replace_its_input_but_not_a_part_of_it() -> Result<()> {
    let folder = tempfile::tempdir()?;
    let [kept, input, clash] = ["kept.exo", "renamed.xdmf", "run.xdmf"]
        .map(|name| Location::from(folder.path().join(name)));
    Sample::new().write(&kept)?;
    Sample::new().write(&clash)?;
    clash.rename_to(&input)?;
    assert!(
        convert(&input, &clash, &ConvertOptions::new()).unwrap_err().cause().contains("run.h5")
    );
    convert(&input, &input, &ConvertOptions::new())?;
    assert_eq!(differences(&kept, &input), [""; 0]);
    Ok(())
}

#[test]
fn times_that_go_backwards_keep_every_step() -> Result<()> {
    let memory = Memory::new();
    let original = memory.location("modes.exo");
    Sample { times: vec![1.25, 7.75, 8.0], ..Sample::new() }.write(&original)?;
    let mut bytes = memory.get("modes.exo").unwrap();
    let at = bytes.windows(8).position(|window| window == 1.25_f64.to_be_bytes()).unwrap();
    bytes[at..at + 8].copy_from_slice(&7.875_f64.to_be_bytes());
    memory.insert("modes.exo", bytes);
    for target in ["modes.vtkhdf", "modes.xdmf"].map(|name| memory.location(name)) {
        let omissions = convert(&original, &target, &ConvertOptions::new())?;
        assert!(omissions[0].contains("timed 0, 1, 2"), "{omissions:?}");
        let model = open(&target)?;
        assert_eq!(model.times(), [0.0, 1.0, 2.0]);
        assert_eq!(model.field("source_time")?.read::<f64>(1)?, [7.75]);
        assert_eq!(model.field("temperature")?.read::<f64>(1)?, Sample::temperature(1));
    }
    Ok(())
}

#[test]
fn any_format_splits_into_a_set_that_joins_again() -> Result<()> {
    let memory = Memory::new();
    let (original, parts) = (memory.location("sample.vtkhdf"), memory.location("parts.exo"));
    Sample::new().write(&original)?;
    convert(&original, &parts, &options(|options| options.split = Some(2)))?;
    assert_eq!(memory.names(), ["parts.exo.2.0", "parts.exo.2.1", "sample.vtkhdf"]);
    assert_eq!(differences(&original, &parts), [""; 0]);
    Ok(())
}
