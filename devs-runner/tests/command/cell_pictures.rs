//! Cell spaces in the report, and as animations.

use std::fs::{self, File};

use crate::cells::space;
use crate::report::{browser_log, page};
use crate::sandbox::assert_mentions;

const BLINKER: &str = r#""rule": "B3/S23", "initial": {"rle": "3o!"}"#;

#[test]
fn a_blinker_alternates_in_the_animation() {
    let sandbox = space(BLINKER);
    sandbox.succeed("run model.json --until 3 --frames out.gif");
    let mut decoder = gif::Decoder::new(File::open(sandbox.path("out.gif")).unwrap()).unwrap();
    let mut frames = Vec::new();
    while let Some(frame) = decoder.read_next_frame().unwrap() {
        let zoom = usize::from(frame.width) / 3;
        let rows = frame.buffer.chunks(3 * zoom).step_by(zoom);
        let cells = rows.flat_map(|row| row.iter().step_by(zoom));
        frames.push(String::from_iter(cells.map(|&shade| if shade == 0 { '.' } else { 'o' })));
    }
    assert_eq!(frames, ["...ooo...", ".o..o..o.", "...ooo...", ".o..o..o."]);
}

#[test]
fn a_bad_path_or_a_model_with_no_space_is_refused() {
    let sandbox = space(BLINKER);
    for (words, reason) in [
        ("model.json --frames out.png", ".gif"),
        ("model.json --frames no/out.gif", "folder"),
        ("examples/mm1.json --frames out.gif", "no cell space"),
    ] {
        assert_mentions(&sandbox.fail(&format!("run {words} --until 2000"), 2), &[reason]);
    }
}

#[test]
fn the_report_says_what_it_shows() {
    for (settings, words) in [
        (BLINKER, ["Rows -1 to 1, columns 0 to 2", "\"0:A3C3A3 3:ACA2CA2CA 6:"]),
        (r#""size": [2, 2, 2], "rule": "cell", "initial": "pos(2)""#, ["first layer", "\"0:A4\""]),
        (r#""size": [900], "rule": "cell", "initial": "pos(0)""#, ["5 cells across", "</i>899<"]),
        (r#""size": [2], "rule": "cell", "initial": "0 / pos(0)""#, ["</i>undefined", "\"0:BA\""]),
    ] {
        assert_mentions(&page(&space(settings), "model.json --until 400"), &words);
    }
}

#[test]
fn noise_is_thinned_to_fit_the_page() {
    let sandbox = space(r#""size": [100, 100], "rule": "uniform(0, 1)""#);
    assert_mentions(&page(&sandbox, "model.json --until 70"), &["of 71 frames fit"]);
    assert!(fs::metadata(sandbox.path("page.html")).unwrap().len() < 700_000);
}

#[test]
#[ignore = "needs Chromium"]
fn the_slider_turns_a_blinker_with_no_script_error() {
    let sandbox = space(BLINKER);
    let probe = "<script>const part = tag => document.querySelector('.space ' + tag);
        const opacity = () => part('canvas').getContext('2d').getImageData(1, 0, 1, 1).data[3];
        const before = opacity();
        part('input').value = 1;
        part('input').dispatchEvent(new Event('input'));
        console.log('moved', before, opacity(), part('output').textContent)</script>";
    let log = browser_log(&sandbox, &(page(&sandbox, "model.json --until 3") + probe));
    assert!(log.contains("moved 0 255 time 1") && !log.contains("Uncaught"), "{log}");
}
