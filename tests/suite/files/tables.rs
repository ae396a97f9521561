//! The guesses that the reader of tables makes, as each kind of table reports them.

use super::*;
use crate::support::succeed;

fn points(table: &[u8]) -> (String, String) {
    let folder = tempdir().unwrap();
    std::fs::write(folder.path().join("t.csv"), table).unwrap();
    let output = succeed(folder.path(), ["points", "--in-size=9x9", "--map=rotate --angle 0", "t.csv"]);
    (String::from_utf8(output.stdout).unwrap(), String::from_utf8(output.stderr).unwrap())
}

#[test]
fn a_comment_with_the_shape_of_a_row_gets_a_note() {
    let (rows, notes) = points(b"label,x,y\na,1,2\n#2,30,40\n#3,5,\n");
    assert_eq!(rows, "label,x,y\na,1,2\n");
    assert!(notes.contains("t.csv: line 3") && notes.contains("1 more") && notes.contains("quotes"), "{notes}");
    assert!(points(b"a 1 2\n#b 3 4\n").1.contains("line 2"));
    assert_eq!(points(b"label,x,y\n\"#2\",3,4\n"), ("label,x,y\n\"#2\",3,4\n".into(), String::new()));
    for plain in ["# made, today, here\nlabel,x,y\na,1,2\n# gap\n", "# x,y\n1,2\n", "x y\n1 2\n# part 2\n3 4\n"] {
        assert_eq!(points(plain.as_bytes()).1, "", "{plain}");
    }
}

#[test]
fn windows_1252_opens_with_a_note_where_its_text_matters() {
    assert_eq!(points(b"x,y,notes\n1,2,caf\xe9 \x80\x9f\n"), ("x,y,notes\n1,2,café €Ÿ\n".into(), String::new()));
    let (rows, notes) = points(b"x,y,label\n1,2,a\n3,4,\x8cuf\n");
    assert!(rows.ends_with("Œuf\n") && notes.contains("Windows-1252") && notes.contains("line 3"), "{notes}");
}

#[test]
fn every_kind_of_table_passes_its_notes_on() {
    let folder = tempdir().unwrap();
    let folder = folder.path();
    write(&folder.join("in.png"), &slopes(Size::new(32, 16)));
    let tables: [(&[u8], &str, &str); 6] = [
        (b"frame,angle\n0,0\n#1,5\n2,9\n", "rotate --keyframes t.csv in.png -o a.y4m", "line 3"),
        (b"input,output,map\nin.png,\xe9.png,rotate --angle 1\n", "batch t.csv", "Windows-1252"),
        (b"input,output,map\nin.png,a.png,rotate --angle 1\n#1.png,b.png,resize\n", "batch t.csv", "line 3"),
        (b"name,yaw\na,0\n#2,90\n", "pano --to perspective --views t.csv in.png -o {view}.png", "line 3"),
        (b"x,y\n2,2\n#9,1\n20,2\n20,12\n2,12\n", "region-to-circle --contour t.csv in.png -o a.png", "line 3"),
        (
            b"x,y,to_x,to_y\n0,0,1,1\n#1,1,2,2\n9,0,10,1\n0,9,1,10\n",
            "align --model affine --pairs t.csv in.png -o a.png",
            "line 3",
        ),
    ];
    for (table, command, note) in tables {
        std::fs::write(folder.join("t.csv"), table).unwrap();
        let notes = run(folder, command);
        assert!(notes.contains(note), "{command}: {notes}");
    }
    assert!(folder.join("é.png").exists());
}
