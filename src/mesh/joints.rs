//! Ties and periodic pairs of tags, as the host declares them.

use super::{ALL, Mesh};
use crate::error::{Result, bail};

/// Two tags whose faces are joined wherever they face each other.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Joint {
    pub tags: [i32; 2],
    pub kind: JointKind,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum JointKind {
    /// One of the tags must find partners for all its faces.
    Tie,
    /// A deck's tie. It joins what it can, across at least this gap, and the reader notes the rest.
    TieOfDeck {
        reach: f64,
    },
    Periodic,
}

impl Mesh {
    /// Bonds two tags, whose faces need not match. Either may reach beyond the other, but each face
    /// of one of them must find a partner. That is checked when a solver is made.
    pub fn tie(&mut self, tag: i32, other: i32) -> Result<()> {
        self.add_joint(Joint { tags: [tag, other], kind: JointKind::Tie })
    }

    /// Makes `other`, which is `tag` translated, its periodic image. Their faces need not match.
    /// Across them the displacement jumps by the mean gradient times that translation.
    pub fn set_periodic(&mut self, tag: i32, other: i32) -> Result<()> {
        if tag == other {
            bail!(Argument, "{} cannot be its own periodic image", self.describe_tag(tag));
        }
        self.add_joint(Joint { tags: [tag, other], kind: JointKind::Periodic })
    }

    pub(crate) fn add_joint(&mut self, joint: Joint) -> Result<()> {
        for tag in joint.tags {
            if tag == ALL {
                bail!(Argument, "a joint needs tags of its own, and not SINEW_ALL");
            }
            super::check_group("tag", tag)?;
        }
        let [first, second] = joint.tags;
        // A pair that is joined again is joined as it was last.
        self.joints.retain(|old| old.tags != [first, second] && old.tags != [second, first]);
        self.joints.push(joint);
        self.figures.take();
        Ok(())
    }

    /// "the tie of tag 1 and tag 2", for messages.
    pub(crate) fn describe_joint(&self, joint: &Joint) -> String {
        let [first, second] = joint.tags.map(|tag| self.describe_tag(tag));
        let what = if joint.kind == JointKind::Periodic { "periodic pair" } else { "tie" };
        format!("the {what} of {first} and {second}")
    }
}
