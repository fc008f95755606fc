//! `compra serve`

use std::path::PathBuf;

use anyhow::Result;
use clap::Args;
use compra_cli::progress::print;
use compra_cli::signalled;

use crate::relay::{Relay, RelayOptions};

#[derive(Args)]
pub struct Serve {
    #[command(flatten)]
    options: RelayOptions,
    /// The folder for missions, the catalogue and the tokens. It can be copied whole.
    #[arg(long, value_name = "DIR", default_value = "compra-data")]
    data: PathBuf,
}

impl Serve {
    #[tokio::main]
    pub(super) async fn run(self) -> Result<()> {
        let relay = Relay::bind(&self.options, &self.data).await?;
        print(&relay.greeting())?;
        relay.serve(signalled()).await
    }
}
